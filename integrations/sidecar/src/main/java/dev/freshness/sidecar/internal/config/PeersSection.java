package dev.freshness.sidecar.internal.config;

import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Tls;
import dev.freshness.config.internal.Value;
import java.net.URI;
import java.net.URISyntaxException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;

/**
 * The {@code peers} section.
 *
 * @param members every sidecar that shares the cache, this one included
 * @param timeout how long a peer may be silent
 */
public record PeersSection(
    HostPort self, List<HostPort> members, HostPort listen, Tls tls, Duration timeout) {
  private static final Duration DEFAULT_TIMEOUT = Duration.ofMillis(100);

  static PeersSection read(Value value) {
    Section peers = value.section("self", "members", "listen", "tls", "timeout");
    List<HostPort> members = new ArrayList<>();
    for (Value member : peers.required("members").list()) {
      if (members.contains(member(member))) {
        throw member.mistake("is listed twice");
      }
      members.add(member(member));
    }
    HostPort self = member(peers.required("self"));
    if (!members.contains(self)) {
      throw peers.required("self").mistake("must be one of the members, spelled in the same way");
    }
    Tls tls = Tls.read(peers.required("tls"));
    if (tls.clientAuthorities().isEmpty()) {
      throw peers.required("tls").mistake("needs client-ca, the authority that vouches for peers");
    }
    return new PeersSection(
        self,
        List.copyOf(members),
        peers.optional("listen").map(Value::address).orElse(self),
        tls,
        peers
            .optional("timeout")
            .map(v -> v.duration(Duration.ofMillis(10), Duration.ofSeconds(10)))
            .orElse(DEFAULT_TIMEOUT));
  }

  private static HostPort member(Value value) {
    HostPort address = value.address();
    if (address.port() == 0 || address.host().matches("0\\.0\\.0\\.0|::") || !isHost(address)) {
      throw value.mistake("expected an address at which peers can call, such as cache-1:7171");
    }
    return new HostPort(address.host().toLowerCase(Locale.ROOT), address.port());
  }

  private static boolean isHost(HostPort address) {
    try {
      return new URI("https://" + address).getHost() != null;
    } catch (URISyntaxException e) {
      return false;
    }
  }
}
