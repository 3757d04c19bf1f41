package dev.freshness.sidecar.internal.grpc;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.util.function.Consumer;
import java.util.zip.GZIPInputStream;
import java.util.zip.InflaterInputStream;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.util.BufferUtil;
import org.jspecify.annotations.Nullable;

/**
 * One direction of a call. Its bytes pass unchanged, while its messages are counted and held to the
 * limit on their size. Each message has a prefix: a flag for compression, and its length.
 */
final class Messages implements Content.Source {
  static final int PREFIX_BYTES = 5;
  static final String ENCODING = "grpc-encoding";

  /** Deflate cannot do better, so a short message need not be inflated to know that it fits. */
  private static final int MAX_INFLATION = 1032;

  private final Content.Source source;
  private final @Nullable String encoding;
  private final int maxBytes;
  private final Consumer<Throwable> failer;
  private final Runnable onSecond;

  private final ByteBuffer prefix = ByteBuffer.allocate(PREFIX_BYTES);
  private int missingBytes;
  private @Nullable ByteArrayOutputStream compressed;

  private volatile int count;
  private volatile boolean hasEnded;
  private volatile Content.@Nullable Chunk refusal;
  private volatile Consumer<Throwable> onBreak = cause -> {};

  /** What a reader gets in place of the rest. */
  static final class TooLarge extends IOException {
    static final String WHY = "a message is larger than message-bytes";
    private static final long serialVersionUID = 1;

    TooLarge() {
      super(WHY);
    }
  }

  /** Takes what to do when the reader wants no more, and when a second message begins. */
  Messages(
      Content.Source source,
      HttpFields headers,
      int maxBytes,
      Consumer<Throwable> failer,
      Runnable onSecond) {
    this.source = source;
    this.encoding = headers.get(ENCODING);
    this.maxBytes = maxBytes;
    this.failer = failer;
    this.onSecond = onSecond;
  }

  void onBreak(Consumer<Throwable> listener) {
    onBreak = listener;
  }

  /** Returns how many messages have begun. */
  int count() {
    return count;
  }

  boolean hasEnded() {
    return hasEnded;
  }

  boolean isTooLarge() {
    return refusal != null;
  }

  @Override
  public Content.@Nullable Chunk read() {
    if (refusal != null) {
      return refusal;
    }
    Content.Chunk chunk = source.read();
    if (chunk == null) {
      return null;
    }
    if (Content.Chunk.isFailure(chunk)) {
      onBreak.accept(chunk.getFailure());
    } else if (scan(chunk.getByteBuffer().slice())) {
      hasEnded = chunk.isLast();
    } else {
      chunk.release();
      refusal = Content.Chunk.from(new TooLarge());
      return refusal;
    }
    return chunk;
  }

  /** Returns false at a message that is too large, before its last byte has passed. */
  private boolean scan(ByteBuffer bytes) {
    while (bytes.hasRemaining()) {
      if (missingBytes == 0) {
        prefix.put(bytes.get());
        if (!prefix.hasRemaining() && !begin()) {
          return false;
        }
        continue;
      }
      int length = Math.min(missingBytes, bytes.remaining());
      if (compressed != null) {
        compressed.writeBytes(BufferUtil.toArray(bytes.slice(bytes.position(), length)));
      }
      bytes.position(bytes.position() + length);
      missingBytes -= length;
      if (missingBytes == 0 && compressed != null) {
        byte[] whole = compressed.toByteArray();
        compressed = null;
        if (inflatesPastLimit(whole)) {
          return false;
        }
      }
    }
    return true;
  }

  @SuppressWarnings("NonAtomicVolatileUpdate") // There is one reader at a time.
  private boolean begin() {
    if (++count == 2) {
      onSecond.run();
    }
    missingBytes = prefix.getInt(1);
    boolean mayInflatePastLimit =
        prefix.get(0) != 0 && isKnown(encoding) && missingBytes > maxBytes / MAX_INFLATION;
    compressed = mayInflatePastLimit ? new ByteArrayOutputStream() : null;
    prefix.clear();
    return missingBytes >= 0 && missingBytes <= maxBytes;
  }

  private boolean inflatesPastLimit(byte[] message) {
    try (InputStream in = inflate(new ByteArrayInputStream(message), encoding)) {
      return in.skip(maxBytes) == maxBytes && in.read() >= 0;
    } catch (IOException malformed) {
      // Its receiver will say what is wrong with it.
      return false;
    }
  }

  private static boolean isKnown(@Nullable String encoding) {
    return "gzip".equals(encoding) || "deflate".equals(encoding);
  }

  private static InputStream inflate(InputStream in, @Nullable String encoding) throws IOException {
    if (!isKnown(encoding)) {
      throw new IOException("it is compressed with neither gzip nor deflate");
    }
    return "gzip".equals(encoding) ? new GZIPInputStream(in) : new InflaterInputStream(in);
  }

  /** Returns whether a body is exactly one whole message. */
  static boolean isOne(byte[] body) {
    return body.length >= PREFIX_BYTES
        && ByteBuffer.wrap(body).getInt(1) == body.length - PREFIX_BYTES;
  }

  /** Returns the content of a body that {@link #isOne} message. */
  static InputStream open(byte[] body, HttpFields headers) throws IOException {
    InputStream in = new ByteArrayInputStream(body, PREFIX_BYTES, body.length - PREFIX_BYTES);
    return body[0] == 0 ? in : inflate(in, headers.get(ENCODING));
  }

  @Override
  public void demand(Runnable available) {
    if (refusal == null) {
      source.demand(available);
    } else {
      available.run();
    }
  }

  @Override
  public void fail(Throwable cause) {
    failer.accept(cause);
  }
}
