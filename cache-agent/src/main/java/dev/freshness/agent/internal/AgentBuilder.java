package dev.freshness.agent.internal;

import dev.freshness.agent.FreshnessAgent;
import dev.freshness.agent.internal.core.context.AgentSettings;
import java.net.URI;
import java.net.URISyntaxException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Checks and gathers an agent's settings. */
public final class AgentBuilder implements FreshnessAgent.Builder {
  private List<String> brokers = List.of();
  private String name = "pid " + ProcessHandle.current().pid();
  private @Nullable String token;
  private boolean tls;
  private @Nullable Path trustedCertificates;
  private @Nullable Path certificateChain;
  private @Nullable Path privateKey;
  private int maxConcurrentLoads = 32;
  private int maxQueuedLoads = 100_000;
  private Duration loadTimeout = Duration.ofMinutes(1);

  @Override
  public AgentBuilder brokers(String... addresses) {
    brokers = Arrays.stream(addresses).map(AgentBuilder::checkedAddress).distinct().toList();
    return this;
  }

  private static String checkedAddress(String text) {
    String address = text.strip();
    int colon = address.lastIndexOf(':');
    String port = address.substring(colon + 1);
    try {
      if (colon > 0
          && port.matches("[1-9][0-9]{0,4}")
          && Integer.parseInt(port) <= 65_535
          && address.equals(new URI("dns://" + address).getAuthority())
          && address.chars().noneMatch(c -> c == ',' || c == '@')) {
        return address;
      }
    } catch (URISyntaxException e) {
      throw badAddress(text, e);
    }
    throw badAddress(text, null);
  }

  private static IllegalArgumentException badAddress(String text, @Nullable Exception cause) {
    return new IllegalArgumentException(
        "a broker's address is host:port, such as 127.0.0.1:7070, not \"" + text + "\"", cause);
  }

  @Override
  public AgentBuilder name(String name) {
    this.name = Objects.requireNonNull(name, "name");
    return this;
  }

  @Override
  public AgentBuilder token(String token) {
    // A token read from a file often ends in a line break.
    String stripped = token.strip();
    Arguments.require(
        stripped.matches("[ -~]+"), "a token is printable ASCII text, and must not be empty");
    this.token = stripped;
    return this;
  }

  @Override
  public AgentBuilder tls() {
    tls = true;
    return this;
  }

  @Override
  public AgentBuilder tls(Path trustedCertificates) {
    this.trustedCertificates = Objects.requireNonNull(trustedCertificates, "trustedCertificates");
    return tls();
  }

  @Override
  public AgentBuilder clientCertificate(Path certificateChain, Path privateKey) {
    this.certificateChain = Objects.requireNonNull(certificateChain, "certificateChain");
    this.privateKey = Objects.requireNonNull(privateKey, "privateKey");
    return tls();
  }

  @Override
  public AgentBuilder maxConcurrentLoads(int loads) {
    Arguments.require(loads > 0, "maxConcurrentLoads must be positive");
    maxConcurrentLoads = loads;
    return this;
  }

  @Override
  public AgentBuilder maxQueuedLoads(int loads) {
    Arguments.require(loads >= 0, "maxQueuedLoads must not be negative");
    maxQueuedLoads = loads;
    return this;
  }

  @Override
  public AgentBuilder loadTimeout(Duration timeout) {
    Arguments.positiveNanos(timeout, "loadTimeout");
    loadTimeout = timeout;
    return this;
  }

  @Override
  public FreshnessAgent build() {
    if (brokers.isEmpty()) {
      throw new IllegalStateException("name at least one broker with brokers(\"host:port\")");
    }
    return start();
  }

  /** Makes the agent even if no broker was named, for integrations that may use only TTLs. */
  public RunningAgent start() {
    Credentials credentials =
        new Credentials(token, tls, trustedCertificates, certificateChain, privateKey);
    credentials.check();
    return new RunningAgent(
        new AgentSettings(name, brokers, maxConcurrentLoads, maxQueuedLoads, loadTimeout),
        credentials);
  }
}
