package dev.freshness.sidecar.internal.peer;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Lifetime;
import dev.freshness.response.internal.Verdict;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Locations;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import dev.freshness.sidecar.internal.wire.Stored;
import java.io.ByteArrayOutputStream;
import java.net.URI;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import org.eclipse.jetty.http.HttpField;
import org.eclipse.jetty.http.HttpFields;
import org.jspecify.annotations.Nullable;

/**
 * What peers send each other. An answer is any number of {@link #WORKING} bytes, then one byte that
 * gives its kind, and then its fields. A change of the format takes a new {@link #ASK} path.
 */
final class Envelopes {
  static final String ASK = "/v1/ask";
  static final String PING = "/v1/ping";

  /** Room for all that surrounds a body. */
  static final int OVERHEAD_BYTES = 1 << 20;

  static final byte WORKING = 0;
  static final byte DECLINED = 1;
  private static final byte KEEP = 2;
  private static final byte PRIVATE = 3;
  private static final byte FAILED = 4;

  /** Two clocks may differ in rate by 0.1%. */
  private static final int DRIFT = 1_000;

  private Envelopes() {}

  /**
   * A request to a key's owner.
   *
   * @param agreement what the owner must make of the request too
   */
  record Question(Digest agreement, long maxStalenessNanos, Inbound inbound) {}

  /** Covers who may share the response and how it is kept fresh, which two files may differ in. */
  static Digest agreement(RouteQuery query) {
    return Digest.builder()
        .add(query.key())
        .add(query.cache().rule().toString())
        .add(query.dependencies().toString())
        .build();
  }

  static byte[] question(RouteQuery query, long maxStalenessNanos) {
    Digest agreed = agreement(query);
    Inbound inbound = query.inbound;
    long staleness =
        maxStalenessNanos == Lifetime.UNLIMITED
            ? maxStalenessNanos
            : maxStalenessNanos - maxStalenessNanos / DRIFT;
    return new Writer()
        .numbers(agreed.a(), agreed.b(), agreed.c(), agreed.d(), staleness)
        .text(inbound.target)
        .fields(inbound.headers)
        .bytes(inbound.certificate)
        .bytes(inbound.body)
        .out
        .toByteArray();
  }

  /** Throws BufferUnderflowException if it is malformed. */
  static Question readQuestion(ByteBuffer in) {
    return new Question(
        new Digest(in.getLong(), in.getLong(), in.getLong(), in.getLong()),
        nanos(in),
        new Inbound(text(in), fields(in), bytes(in), bytes(in)));
  }

  /** Takes the owner's own upstream, which the response's locations may name. */
  static byte[] answer(Stored response, Verdict<Stored> verdict, URI upstream) {
    Writer writer = new Writer();
    writer.out.write(
        verdict instanceof Verdict.Keep
            ? KEEP
            : verdict instanceof Verdict.Failed ? FAILED : PRIVATE);
    writer
        .text(upstream.toString())
        .numbers(response.status)
        .fields(response.headers)
        .bytes(response.body)
        .fields(response.trailers);
    if (verdict instanceof Verdict.Keep<Stored> keep) {
      writer.numbers(
          keep.heldNanos(),
          keep.unprovenNanos(),
          response.lifetimeNanos,
          keep.lifetime().freshNanos(),
          keep.lifetime().whileRevalidatingNanos(),
          keep.lifetime().onErrorNanos());
    }
    return writer.out.toByteArray();
  }

  /**
   * Returns null if the owner has declined. Throws a RuntimeException if the answer is malformed.
   *
   * @param askedNanos when the question was sent
   */
  static @Nullable Fetch readAnswer(
      ByteBuffer in, RouteQuery query, long askedNanos, URI upstream) {
    byte kind = in.get();
    while (kind == WORKING) {
      kind = in.get();
    }
    if (kind == DECLINED) {
      return null;
    }
    URI owners = URI.create(text(in));
    int status = (int) in.getLong();
    HttpFields.Mutable headers = HttpFields.build();
    for (HttpField field : fields(in)) {
      headers.add(
          Locations.isLocation(field)
              ? new Locations(owners).move(field, upstream.toString())
              : field);
    }
    byte[] body = bytes(in);
    HttpFields trailers = fields(in);
    long held = kind == KEEP ? age(in) : 0;
    Stored response =
        new Stored(status, headers, body, trailers, query.selectingHeaders(), askedNanos - held);
    if (kind != KEEP) {
      return new Fetch.Whole(
          response, kind == FAILED ? new Verdict.Failed<>() : new Verdict.Private<>(), true);
    }
    long unproven = age(in);
    response.lifetimeNanos = in.getLong();
    Lifetime lifetime = new Lifetime(nanos(in), nanos(in), nanos(in));
    return new Fetch.Whole(
        response, new Verdict.Keep<>(response, response.bytes(), lifetime, held, unproven), true);
  }

  private static long nanos(ByteBuffer in) {
    return Math.max(0, Math.min(in.getLong(), Lifetime.UNLIMITED));
  }

  private static long age(ByteBuffer in) {
    long nanos = nanos(in);
    return nanos + nanos / DRIFT;
  }

  private static byte[] bytes(ByteBuffer in) {
    long length = in.getLong();
    if (length < 0 || length > in.remaining()) {
      throw new BufferUnderflowException();
    }
    byte[] bytes = new byte[(int) length];
    in.get(bytes);
    return bytes;
  }

  private static String text(ByteBuffer in) {
    return new String(bytes(in), UTF_8);
  }

  private static HttpFields fields(ByteBuffer in) {
    HttpFields.Mutable fields = HttpFields.build();
    for (long left = in.getLong(); left > 0; left--) {
      fields.add(text(in), text(in));
    }
    return fields.asImmutable();
  }

  private static final class Writer {
    final ByteArrayOutputStream out = new ByteArrayOutputStream(512);

    Writer numbers(long... numbers) {
      for (long number : numbers) {
        out.writeBytes(ByteBuffer.allocate(Long.BYTES).putLong(number).array());
      }
      return this;
    }

    Writer bytes(byte[] bytes) {
      numbers(bytes.length).out.writeBytes(bytes);
      return this;
    }

    Writer text(String text) {
      return bytes(text.getBytes(UTF_8));
    }

    Writer fields(HttpFields fields) {
      numbers(fields.size());
      fields.forEach(field -> text(field.getName()).text(field.getValue()));
      return this;
    }
  }
}
