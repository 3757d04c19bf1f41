package dev.freshness.sql.internal.driver;

import java.nio.ByteBuffer;
import org.jspecify.annotations.Nullable;

/** A result in one immutable array, with its columns as its driver describes them. */
public final class Rows {
  /** Gives the bytes of one cell, or null for NULL. */
  interface Cells {
    byte @Nullable [] get(int row, int column);
  }

  /** About what a driver's description of one column holds. */
  private static final int COLUMN_BYTES = 160;

  private final Object columns;
  private final int columnCount;
  private final int count;
  private final int width;
  private final byte[] packed;

  private Rows(Object columns, int columnCount, int count, int width, byte[] packed) {
    this.columns = columns;
    this.columnCount = columnCount;
    this.count = count;
    this.width = width;
    this.packed = packed;
  }

  /**
   * Copies the cells, or returns null if they have more bytes than allowed.
   *
   * @param width how many cells the driver has for a row
   */
  static @Nullable Rows pack(
      Object columns, int columnCount, int count, int width, Cells cells, int maxBytes) {
    long bytes = (long) count * width * Integer.BYTES;
    for (int row = 0; row < count && bytes <= maxBytes; row++) {
      for (int column = 0; column < width; column++) {
        byte[] cell = cells.get(row, column);
        bytes += cell == null ? 0 : cell.length;
      }
    }
    if (bytes > maxBytes) {
      return null;
    }
    ByteBuffer packed = ByteBuffer.allocate((int) bytes);
    for (int row = 0; row < count; row++) {
      for (int column = 0; column < width; column++) {
        byte[] cell = cells.get(row, column);
        if (cell == null) {
          packed.putInt(-1);
        } else {
          packed.putInt(cell.length).put(cell);
        }
      }
    }
    return new Rows(columns, columnCount, count, width, packed.array());
  }

  /** Returns a new copy of each row's cells, in which NULL is null. */
  byte[][][] unpack() {
    ByteBuffer from = ByteBuffer.wrap(packed);
    byte[][][] rows = new byte[count][][];
    for (int row = 0; row < count; row++) {
      byte[][] cells = new byte[width][];
      for (int column = 0; column < width; column++) {
        int length = from.getInt();
        if (length >= 0) {
          cells[column] = new byte[length];
          from.get(cells[column]);
        }
      }
      rows[row] = cells;
    }
    return rows;
  }

  Object columns() {
    return columns;
  }

  /** Returns about how much memory it holds. */
  public int bytes() {
    return packed.length + COLUMN_BYTES * columnCount;
  }
}
