package dev.freshness.harness.internal;

/** The PostgreSQL process that streams one slot of an embedded server. */
public record WalSender(PostgresDatabase database, long pid) {
  /** Waits until the slot is being streamed. */
  public static WalSender of(PostgresDatabase database, String slot) {
    String sql =
        "SELECT active_pid FROM pg_replication_slots WHERE slot_name = '%s'".formatted(slot);
    String[] pid = new String[1];
    Waits.until("a reader of slot " + slot, () -> (pid[0] = database.query(sql)) != null);
    return new WalSender(database, Long.parseLong(pid[0]));
  }

  /** Stalls the change stream. Its connection stays open, and the database goes on working. */
  public void pause() {
    ChildProcess.signal(pid, "STOP");
  }

  public void resume() {
    ChildProcess.signal(pid, "CONT");
  }

  public void terminate() {
    database.execute("SELECT pg_terminate_backend(" + pid + ")");
  }
}
