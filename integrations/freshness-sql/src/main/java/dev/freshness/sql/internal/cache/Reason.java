package dev.freshness.sql.internal.cache;

/**
 * Why a statement went to the database. Some take a lock to spell out, so that waits for a reader.
 */
interface Reason {
  Reason NONE = () -> "";
  Reason DRIVER = () -> "its driver, or this version of it, is not one that is understood";
  Reason PROXY = () -> "a proxy under the wrapper may change its text or its connection";
  Reason NOT_A_QUERY = () -> "it is not a query that is understood";
  Reason LEFT_ALONE = () -> "the application has asked for it to be passed through";
  Reason OPTIONS =
      () -> "it is run in a batch, for an update, or with an option that is not cached";
  Reason SESSION = () -> "the session may have changed, and is read again between transactions";
  Reason QUOTING = () -> "the session reads quotes or backslashes in a way of its own";
  Reason NEW = () -> "it is learned when its transaction has ended";
  Reason TRANSACTION = () -> "it runs in a transaction that is not read-only and read committed";
  Reason UNCOMMITTED = () -> "it can see changes that are not committed";
  Reason ESCAPED = () -> "the application has unwrapped the connection";
  Reason HIDDEN = () -> "a temporary table may hide one of its tables";
  Reason LOADER = () -> "it runs in a loader, whose value follows it";
  Reason RESULT = () -> "its result is too large, streams, or comes with a warning";
  Reason FAILED = () -> "it failed";
  Reason CLOSED = () -> "the DataSource's cache is closed";

  String text();
}
