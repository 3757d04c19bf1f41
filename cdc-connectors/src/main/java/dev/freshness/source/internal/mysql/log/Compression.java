package dev.freshness.source.internal.mysql.log;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.zip.InflaterInputStream;

/** Undoes MariaDB's {@code log_bin_compress}. */
final class Compression {
  private Compression() {}

  /** The first byte tells how many bytes give the length. A zlib stream follows those. */
  static byte[] inflate(byte[] bytes, int offset) throws IOException {
    int start = offset + 1 + (bytes[offset] & 7);
    try (InputStream in =
        new InflaterInputStream(new ByteArrayInputStream(bytes, start, bytes.length - start))) {
      return in.readAllBytes();
    }
  }
}
