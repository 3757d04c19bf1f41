package dev.freshness.source.internal.mysql.log;

import com.github.shyiko.mysql.binlog.event.EventData;
import com.github.shyiko.mysql.binlog.event.TableMapEventData;
import com.github.shyiko.mysql.binlog.event.deserialization.AbstractRowsEventDataDeserializer;
import com.github.shyiko.mysql.binlog.event.deserialization.ColumnType;
import com.github.shyiko.mysql.binlog.event.deserialization.TableMapEventDataDeserializer;
import com.github.shyiko.mysql.binlog.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.Serializable;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.BitSet;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * The rows of one event. They are decoded only on demand, so a table that nobody captures costs
 * little, and cannot stop the stream whatever it holds.
 *
 * <p>The log has no names, signs or character sets. So a cell is a signed number, a {@link BitSet},
 * or for text, dates and times the bytes as they are stored.
 */
public final class RowImages {
  /** Stands for a column that a partial image leaves out. */
  public static final Object ABSENT = new Object();

  /** What happened to the rows. */
  public enum Kind {
    INSERT,
    UPDATE,
    DELETE
  }

  /** How the rows are written. */
  enum Form {
    PLAIN,
    COMPRESSED,
    /** A JSON cell may hold only what changed. Such cells are never used. */
    PARTIAL_JSON
  }

  /**
   * One row, with a cell for each column.
   *
   * @param before null for an insert
   * @param after null for a delete
   */
  public record Change(
      @Nullable List<@Nullable Object> before, @Nullable List<@Nullable Object> after) {}

  private final Kind kind;
  private final byte[] tableMap;
  private final byte[] body;
  private final Form form;
  private @Nullable List<Change> changes;

  /** The body starts at the number of columns. */
  RowImages(Kind kind, Form form, byte[] tableMap, byte[] body) {
    this.kind = kind;
    this.tableMap = tableMap;
    this.body = body;
    this.form = form;
  }

  public Kind kind() {
    return kind;
  }

  /** Decodes the rows, or throws. The exception's message may hold a value. */
  public List<Change> changes() throws IOException {
    if (changes == null) {
      try {
        changes = decode();
      } catch (RuntimeException e) {
        throw new IOException("malformed rows", e);
      }
    }
    return changes;
  }

  private List<Change> decode() throws IOException {
    TableMapEventData table = columnTypes();
    Cells cells = new Cells(table);
    ByteArrayInputStream in = new ByteArrayInputStream(body);
    int width = in.readPackedInteger();
    BitSet first = in.readBitSet(width, true);
    BitSet second = kind == Kind.UPDATE ? in.readBitSet(width, true) : first;
    if (form == Form.COMPRESSED) {
      in = new ByteArrayInputStream(Compression.inflate(body, body.length - in.available()));
    }
    List<Change> rows = new ArrayList<>();
    do {
      int left = in.available();
      List<@Nullable Object> before = kind == Kind.INSERT ? null : cells.read(width, first, in);
      if (form == Form.PARTIAL_JSON) {
        skipValueOptions(table, in);
      }
      rows.add(new Change(before, kind == Kind.DELETE ? null : cells.read(width, second, in)));
      if (left > 0 && in.available() == left) {
        throw new IOException("a row has no columns");
      }
    } while (in.available() > 0);
    return rows;
  }

  /** The one known option is followed by a bit for each JSON column, in the image or not. */
  private static void skipValueOptions(TableMapEventData table, ByteArrayInputStream in)
      throws IOException {
    int options = in.readPackedInteger();
    if (options > 1) {
      throw new IOException("the rows have unknown value options");
    }
    int bits = 0;
    for (byte type : table.getColumnTypes()) {
      bits += Byte.toUnsignedInt(type) == ColumnType.JSON.getCode() ? options : 0;
    }
    in.read((bits + 7) / 8);
  }

  /** Cuts off the optional metadata, of which the library rejects any kind that is new to it. */
  private TableMapEventData columnTypes() throws IOException {
    ByteArrayInputStream in = new ByteArrayInputStream(tableMap);
    in.read(8);
    in.read(in.readInteger(1) + 1);
    in.read(in.readInteger(1) + 1);
    int width = in.readPackedInteger();
    in.read(width);
    int rest = in.readPackedInteger() + (width + 7) / 8;
    byte[] required = Arrays.copyOf(tableMap, tableMap.length - in.available() + rest);
    return new TableMapEventDataDeserializer().deserialize(new ByteArrayInputStream(required));
  }

  /** Keeps the library from conversions that lose zero dates, signs of times and character sets. */
  private static final class Cells extends AbstractRowsEventDataDeserializer<EventData> {
    Cells(TableMapEventData table) {
      super(Map.of(0L, table));
    }

    List<@Nullable Object> read(int width, BitSet included, ByteArrayInputStream in)
        throws IOException {
      Serializable[] present = deserializeRow(0, included, in);
      List<@Nullable Object> row = new ArrayList<>(width);
      for (int i = 0, next = 0; i < width; i++) {
        row.add(included.get(i) ? present[next++] : ABSENT);
      }
      return row;
    }

    @Override
    protected Serializable deserializeCell(
        ColumnType type, int meta, int length, ByteArrayInputStream in) throws IOException {
      int fraction = (meta + 1) / 2;
      return switch (type) {
        case STRING -> in.read(in.readInteger(length < 256 ? 1 : 2));
        case VARCHAR, VAR_STRING -> in.read(in.readInteger(meta < 256 ? 1 : 2));
        case DATE -> in.read(3);
        case TIME_V2 -> in.read(3 + fraction);
        case TIMESTAMP_V2 -> in.read(4 + fraction);
        case DATETIME_V2 -> in.read(5 + fraction);
        case TIME, TIMESTAMP, DATETIME ->
            throw new IOException("the log does not give the length of a time in the old format");
        default -> super.deserializeCell(type, meta, length, in);
      };
    }

    @Override
    public EventData deserialize(ByteArrayInputStream in) {
      throw new UnsupportedOperationException("only rows are read");
    }
  }
}
