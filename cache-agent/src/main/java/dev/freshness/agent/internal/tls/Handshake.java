package dev.freshness.agent.internal.tls;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.freshness.config.internal.Pem;
import io.grpc.ChannelCredentials;
import io.grpc.InsecureChannelCredentials;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.grpc.netty.NettySslContextChannelCredentials;
import io.grpc.netty.shaded.io.netty.handler.ssl.NotSslRecordException;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslProvider;
import java.io.IOException;
import java.io.InputStream;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The opening of one connection to a broker. It notes how far it got, since what the libraries
 * report of a failed one rarely tells which setting is wrong.
 */
public final class Handshake {
  private static final int MAX_FILE_BYTES = 16 << 20;

  private final ChannelCredentials credentials;
  private final @Nullable Trust trust;
  private final Identity identity;

  private Handshake(ChannelCredentials credentials, @Nullable Trust trust, Identity identity) {
    this.credentials = credentials;
    this.trust = trust;
    this.identity = identity;
  }

  public static Handshake plaintext() {
    return new Handshake(InsecureChannelCredentials.create(), null, Identity.none());
  }

  /**
   * Reads the files.
   *
   * @param trusted null for the JVM's authorities
   * @throws IllegalArgumentException if a file cannot be used, saying which and why
   */
  public static Handshake secure(
      @Nullable Path trusted, @Nullable Path chainFile, @Nullable Path keyFile) {
    try {
      Trust trust =
          trusted == null ? Trust.ofJvm() : Trust.of(trusted, read(trusted, Pem::certificates));
      Identity identity = Identity.none();
      if (chainFile != null && keyFile != null) {
        List<X509Certificate> chain = read(chainFile, Pem::certificates);
        identity = Identity.of(chain, read(keyFile, text -> Pem.privateKey(text, chain.get(0))));
      }
      // The packaged agent has no native code, so its tests must not pick OpenSSL either.
      SslContextBuilder context =
          GrpcSslContexts.configure(SslContextBuilder.forClient(), SslProvider.JDK)
              .trustManager(trust)
              .keyManager(identity);
      return new Handshake(
          NettySslContextChannelCredentials.create(context.build()), trust, identity);
    } catch (IOException | GeneralSecurityException e) {
      throw new IllegalArgumentException("TLS cannot be set up: " + e.getMessage(), e);
    }
  }

  private static <T> T read(Path file, Function<String, T> parser) {
    String prefix = "the TLS file " + file + " cannot be used as PEM: ";
    try (InputStream in = Files.newInputStream(file)) {
      // Only the ASCII blocks matter. Without its zero bytes, UTF-16 holds them too.
      return parser.apply(new String(in.readNBytes(MAX_FILE_BYTES), ISO_8859_1).replace("\0", ""));
    } catch (NoSuchFileException e) {
      throw new IllegalArgumentException(prefix + "it does not exist", e);
    } catch (IOException e) {
      throw new IllegalArgumentException(prefix + "it cannot be read (" + e + ")", e);
    } catch (IllegalArgumentException e) {
      String problem = String.valueOf(e.getMessage());
      throw new IllegalArgumentException(
          prefix + (problem.startsWith("the ") ? problem : "it " + problem), e);
    }
  }

  public ChannelCredentials credentials() {
    return credentials;
  }

  /**
   * Names the mistake behind a connection that ended before the broker had said anything.
   *
   * @return null if nothing points to TLS
   */
  public @Nullable String mistake(Status status) {
    if (trust != null && trust.objection() != null) {
      return trust.objection();
    }
    Throwable cause = status.getCause();
    if (has(cause, NotSslRecordException.class)) {
      return "the agent uses TLS, but the broker answered in plaintext; give the broker a tls"
          + " section, or turn TLS off in the agent";
    }
    if (neverConnected(cause)) {
      return null;
    }
    if (trust == null) {
      // A TLS server just hangs up on plaintext, as does a proxy that has no broker behind it.
      return "the connection was closed unanswered; if the broker uses TLS, turn it on in the"
          + " agent, which speaks plaintext, and otherwise check that this is its listen port";
    }
    return identity.wasAskedFor() ? identity.refusal() : null;
  }

  /**
   * Netty wraps whatever else a connect throws, such as "Network is unreachable", in a subclass.
   */
  private static boolean neverConnected(@Nullable Throwable cause) {
    return has(cause, UnknownHostException.class)
        || (cause instanceof SocketException && cause.getClass() != SocketException.class);
  }

  private static boolean has(@Nullable Throwable failure, Class<? extends Throwable> type) {
    return failure != null && (type.isInstance(failure) || has(failure.getCause(), type));
  }
}
