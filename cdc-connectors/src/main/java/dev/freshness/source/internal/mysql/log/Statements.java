package dev.freshness.source.internal.mysql.log;

import dev.freshness.source.internal.mysql.log.LogEntry.Xid;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Sorts the statements in the log by their first words. One that is not known may do anything. */
final class Statements {
  /** Space and comments, and the opening of a comment whose text is run. */
  private static final Pattern LEAD =
      Pattern.compile("(?s)(?:\\s++|/\\*m?!\\d*+|\\*/|/\\*.*?\\*/|(?:#|--\\s)[^\\n]*+)*+");

  private static final Pattern PRIVILEGES =
      Pattern.compile(
          "(?s)(?:grant|revoke|flush\\b.*\\bprivileges|set\\s+default\\s+role"
              + "|(?:create(?:\\s+or\\s+replace)?|alter|drop|rename)\\s+(?:user|role))\\b");
  private static final Pattern HARMLESS =
      Pattern.compile(
          "\\z|(?:begin|commit)\\s*\\z|xa end "
              + "|(?:savepoint|release|flush|analyze\\s+(?:local\\s+)?tables?|set\\s+password)\\b");
  private static final Pattern XA_END =
      Pattern.compile("xa (?:commit|rollback) x'(\\p{XDigit}*)',x'(\\p{XDigit}*)'");
  private static final Pattern WRITE =
      Pattern.compile("(?:insert|update|delete|replace|load|select|with|do)\\b");
  private static final Pattern DEFINITION =
      Pattern.compile("(?:create|alter|drop|rename|truncate|optimize|repair)\\b");
  private static final Pattern VALUES = Pattern.compile("\\bvalues\\s*(?:\\(|row\\b)");

  private static final Pattern ROW_WRITE = Pattern.compile("(?:insert|update|delete|replace)\\b");

  /**
   * A write of plain values to one of the tables that Amazon RDS keeps in the database {@code
   * mysql}, where there can be no triggers.
   */
  private static final Pattern HOUSEKEEPING =
      Pattern.compile(
          """
          (?x) (?: (?:insert|replace) \\s+ into \\s+ TABLE \\s* (?: \\( [\\w\\s,]*+ \\) \\s* )?
              values \\s* \\( VALUE (?: , VALUE )*+ \\)
              (?: \\s* on \\s+ duplicate \\s+ key \\s+ update \\s PAIR (?: , PAIR )*+ )?
            | update \\s+ TABLE \\s+ set \\s PAIR (?: , PAIR )*+ WHERE
            | delete \\s+ from \\s+ TABLE \\s* WHERE ) \\s*
          """
              .replace("WHERE", "(?: where \\s PAIR (?: and \\s PAIR )*+ )?")
              .replace("PAIR", "\\s*+ \\w++ \\s*+ = VALUE")
              .replace("VALUE", "\\s*+ (?: -? \\d++ \\b | '[\\w\\x20:.+-]*+' ) \\s*+")
              .replace("TABLE", "mysql\\.rds_\\w++"));

  private Statements() {}

  /** Returns null for a statement that changes nothing that a query returns. */
  static @Nullable LogEntry read(Query query) {
    String whole = query.text().toLowerCase(Locale.ROOT);
    Matcher lead = LEAD.matcher(whole);
    String text = lead.lookingAt() ? whole.substring(lead.end()) : whole;
    if (PRIVILEGES.matcher(text).lookingAt()) {
      return new LogEntry.Privileges();
    }
    if (HARMLESS.matcher(text).lookingAt()) {
      return null;
    }
    if (text.startsWith("rollback")) {
      return new LogEntry.Rollback();
    }
    if (text.startsWith("xa start ")) {
      return new LogEntry.Begin(true);
    }
    Matcher xa = XA_END.matcher(text);
    if (xa.lookingAt()) {
      return new LogEntry.XaEnded(new Xid(xa.group(1), xa.group(2)));
    }
    if (WRITE.matcher(text).lookingAt()) {
      // Through views, triggers and functions it can reach tables that it does not name.
      return new LogEntry.Opaque(
          "a session wrote with a binlog_format other than ROW", reach(text, query));
    }
    Definition named = new Definition(text, query.database(), false);
    // In row format, the query of a CREATE TABLE is left out. In any other it may call a function.
    boolean runsQuery =
        text.startsWith("create")
            && named.spells("table")
            && (named.spells("select") || VALUES.matcher(text).find());
    return DEFINITION.matcher(text).lookingAt() && !runsQuery
        ? named
        : new Definition(text, query.database(), true);
  }

  /** Returns the only databases that a write can have changed, or null. */
  private static @Nullable Set<String> reach(String text, Query query) {
    if (HOUSEKEEPING.matcher(text).matches()) {
      return Set.of("mysql");
    }
    return ROW_WRITE.matcher(text).lookingAt() ? query.reach() : null;
  }
}
