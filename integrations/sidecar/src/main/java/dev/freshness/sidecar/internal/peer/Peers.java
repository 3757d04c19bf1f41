package dev.freshness.sidecar.internal.peer;

import dev.freshness.response.internal.Digest;
import dev.freshness.response.internal.Lifetime;
import dev.freshness.sidecar.internal.config.Limits;
import dev.freshness.sidecar.internal.config.PeersSection;
import dev.freshness.sidecar.internal.wire.Fetch;
import dev.freshness.sidecar.internal.wire.Inbound;
import dev.freshness.sidecar.internal.wire.Port;
import dev.freshness.sidecar.internal.wire.RouteQuery;
import java.io.IOException;
import java.net.URI;
import java.nio.ByteBuffer;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.http2.client.HTTP2Client;
import org.eclipse.jetty.http2.client.transport.HttpClientTransportOverHTTP2;
import org.eclipse.jetty.io.ClientConnector;
import org.eclipse.jetty.util.ssl.SslContextFactory;
import org.jspecify.annotations.Nullable;

/**
 * The sidecars that share a cache with this one, over HTTP/2 with a certificate at each end.
 *
 * <p>A key's owner depends on the list of members alone, not on who is up. An owner never asks for
 * its own keys and lends no others, so a request makes one hop at most.
 */
public final class Peers implements RouteQuery.Lender, AutoCloseable {
  private static final int MAX_CONNECTIONS = 1_000;

  private final PeersSection settings;
  private final Limits limits;
  private final URI upstream;
  private final Port port;
  private final HttpClient client;
  private final List<Peer> members;

  public Peers(PeersSection settings, Limits limits, URI upstream) {
    this.settings = settings;
    this.limits = limits;
    this.upstream = upstream;
    port = Port.http2(settings.listen(), settings.tls(), MAX_CONNECTIONS);
    SslContextFactory.Client secure = new SslContextFactory.Client();
    secure.setSslContext(
        Port.sslContext(settings.tls().keyManagers(), settings.tls().clientAuthorities()));
    ClientConnector connector = new ClientConnector();
    connector.setSelectors(1);
    connector.setSslContextFactory(secure);
    client = new HttpClient(new HttpClientTransportOverHTTP2(new HTTP2Client(connector)));
    client.setExecutor(port.threads());
    client.setFollowRedirects(false);
    client.setUserAgentField(null);
    client.setConnectTimeout(Peer.CONNECT_MILLIS);
    client.setMaxConnectionsPerDestination(1);
    client.setMaxRequestsQueuedPerDestination(limits.concurrentLoads() + 1);
    members =
        settings.members().stream().map(at -> new Peer(at, client, settings.timeout())).toList();
  }

  /** Starts to answer peers, by the queries that their requests make here, and to ping them. */
  public void start(Function<Inbound, @Nullable RouteQuery> queries) throws IOException {
    port.start(
        new Lending(queries, key -> isSelf(owner(key)), settings.timeout(), limits, upstream),
        client);
    others().forEach(Peer::ping);
  }

  public List<Peer> others() {
    return members.stream().filter(peer -> !isSelf(peer)).toList();
  }

  private boolean isSelf(Peer peer) {
    return peer.address.equals(settings.self());
  }

  private Peer owner(Digest key) {
    return Collections.max(members, Comparator.comparingLong(peer -> peer.score(key)));
  }

  @Override
  public @Nullable CompletableFuture<@Nullable Fetch> ask(
      RouteQuery query, long maxStalenessNanos) {
    Peer owner = owner(query.key());
    if (isSelf(owner)) {
      return null;
    }
    // A call that may turn out to be a stream is not for another to make.
    if (!owner.isUp() || query.patienceNanos() != Lifetime.UNLIMITED) {
      return CompletableFuture.completedFuture(null);
    }
    long askedNanos = System.nanoTime();
    return owner
        .ask(
            Envelopes.question(query, maxStalenessNanos),
            limits.responseBytes() + Envelopes.OVERHEAD_BYTES)
        .<@Nullable Fetch>thenApply(
            answer -> Envelopes.readAnswer(ByteBuffer.wrap(answer), query, askedNanos, upstream))
        .exceptionally(
            failure -> {
              owner.failed(Peer.why(failure));
              return null;
            });
  }

  @Override
  public void close() {
    port.close();
  }
}
