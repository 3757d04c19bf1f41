package dev.freshness.source.internal.mysql.log;

import static java.nio.ByteOrder.LITTLE_ENDIAN;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.source.internal.mysql.log.LogEntry.Xid;
import dev.freshness.source.internal.mysql.log.RowImages.Form;
import dev.freshness.source.internal.mysql.log.RowImages.Kind;
import dev.freshness.source.internal.mysql.server.MarksTable;
import dev.freshness.source.internal.mysql.server.TableName;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;

/**
 * Turns the log's events into entries. An event is passed over only if its type is known to change
 * nothing.
 */
final class EventReader {
  private static final int QUERY = 2;
  private static final int TABLE_MAP = 19;
  private static final int WRITE_ROWS_V1 = 23;
  private static final int UPDATE_ROWS_V1 = 24;
  private static final int DELETE_ROWS_V1 = 25;
  private static final int WRITE_ROWS = 30;
  private static final int UPDATE_ROWS = 31;
  private static final int DELETE_ROWS = 32;
  private static final int GTID = 33;
  private static final int ANONYMOUS_GTID = 34;
  private static final int XA_PREPARE = 38;
  private static final int PARTIAL_UPDATE_ROWS = 39;
  private static final int TAGGED_GTID = 42;
  private static final int MARIADB_GTID = 162;
  private static final int COMPRESSED_QUERY = 165;
  private static final int COMPRESSED_WRITE_ROWS_V1 = 166;
  private static final int COMPRESSED_UPDATE_ROWS_V1 = 167;
  private static final int COMPRESSED_DELETE_ROWS_V1 = 168;

  /**
   * The log's own housekeeping, commits, the text that annotates rows, and the variables and files
   * that a statement yet to come will use.
   */
  private static final Set<Integer> HARMLESS =
      Set.of(3, 4, 5, 9, 11, 13, 14, 15, 16, 17, 27, 28, 29, 35, 36, 37, 41, 160, 161, 163, 164);

  private static final int GTID_FLAGS_OFFSET = 12;
  private static final int PREPARED_XA_FLAG = 64;

  @SuppressWarnings("ArrayRecordComponent") // It is never compared, and the array never changed.
  private record MappedTable(TableName name, byte[] event) {}

  private final TableName marksTable;
  private final boolean caselessNames;
  private final Consumer<LogEntry> out;
  private final Map<Long, MappedTable> tables = new HashMap<>();

  EventReader(TableName marksTable, boolean caselessNames, Consumer<LogEntry> out) {
    this.marksTable = marksTable.comparable(caselessNames);
    this.caselessNames = caselessNames;
    this.out = out;
  }

  /** Takes an event without its header and checksum. */
  void read(int type, byte[] body) throws IOException {
    switch (type) {
      case GTID, ANONYMOUS_GTID, TAGGED_GTID -> begin(false);
      case MARIADB_GTID -> begin((body[GTID_FLAGS_OFFSET] & PREPARED_XA_FLAG) != 0);
      case QUERY, COMPRESSED_QUERY -> query(body, type == COMPRESSED_QUERY);
      case TABLE_MAP -> map(body);
      case WRITE_ROWS_V1, WRITE_ROWS, COMPRESSED_WRITE_ROWS_V1 -> rows(Kind.INSERT, type, body);
      case UPDATE_ROWS_V1, UPDATE_ROWS, COMPRESSED_UPDATE_ROWS_V1 -> rows(Kind.UPDATE, type, body);
      case DELETE_ROWS_V1, DELETE_ROWS, COMPRESSED_DELETE_ROWS_V1 -> rows(Kind.DELETE, type, body);
      case PARTIAL_UPDATE_ROWS -> rows(Kind.UPDATE, type, body);
      case XA_PREPARE -> prepared(body);
      default -> {
        if (!HARMLESS.contains(type)) {
          out.accept(new LogEntry.Opaque("the log holds an unreadable event of type " + type));
        }
      }
    }
  }

  private void begin(boolean xa) {
    tables.clear();
    out.accept(new LogEntry.Begin(xa));
  }

  private void query(byte[] body, boolean compressed) throws IOException {
    LogEntry entry = Statements.read(Query.read(body, compressed));
    if (entry != null) {
      out.accept(entry);
    }
  }

  /** Id, flags, and two names that each have a length before them and a NUL after. */
  private void map(byte[] body) {
    int databaseLength = Byte.toUnsignedInt(body[8]);
    int second = 9 + databaseLength + 1;
    TableName name =
        new TableName(
            new String(body, 9, databaseLength, UTF_8),
            new String(body, second + 1, Byte.toUnsignedInt(body[second]), UTF_8));
    tables.put(tableId(body), new MappedTable(name.comparable(caselessNames), body));
  }

  /** Id, flags, and from version 2 on extra data whose length counts itself. */
  private void rows(Kind kind, int type, byte[] body) throws IOException {
    MappedTable table = tables.get(tableId(body));
    if (table == null) {
      out.accept(new LogEntry.Opaque("the log holds rows of a table that it does not name"));
      return;
    }
    boolean compressed = type > COMPRESSED_QUERY;
    int start = 8 + (type >= WRITE_ROWS && !compressed ? numbers(body).getChar(8) : 0);
    Form form =
        compressed ? Form.COMPRESSED : type == PARTIAL_UPDATE_ROWS ? Form.PARTIAL_JSON : Form.PLAIN;
    RowImages images =
        new RowImages(kind, form, table.event(), Arrays.copyOfRange(body, start, body.length));
    out.accept(new LogEntry.Rows(table.name(), images));
    if (table.name().equals(marksTable)) {
      for (RowImages.Change change : images.changes()) {
        List<?> after = change.after();
        if (after != null && after.get(MarksTable.NONCE_COLUMN) instanceof byte[] nonce) {
          out.accept(new LogEntry.Nonce(new String(nonce, ISO_8859_1)));
        }
      }
    }
  }

  /** Whether it commits in one phase, the format, the lengths of the id's two parts, and those. */
  private void prepared(byte[] body) {
    Xid xid = Xid.of(body, 13, numbers(body).getInt(5), numbers(body).getInt(9));
    out.accept(new LogEntry.XaPrepared(xid));
    if (body[0] != 0) {
      out.accept(new LogEntry.XaEnded(xid));
    }
  }

  private static long tableId(byte[] body) {
    return numbers(body).getLong(0) & 0xffff_ffff_ffffL;
  }

  private static ByteBuffer numbers(byte[] body) {
    return ByteBuffer.wrap(body).order(LITTLE_ENDIAN);
  }
}
