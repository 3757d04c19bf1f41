package dev.freshness.broker.internal.server;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.freshness.broker.internal.admin.AdminPort;
import dev.freshness.broker.internal.admin.Snapshot;
import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.BrokerStatus;
import dev.freshness.broker.internal.policy.Policies;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Tls;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.SourceSetupException;
import io.grpc.util.AdvancedTlsX509KeyManager;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.cert.X509Certificate;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.LongSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A running broker: the core, with its source, its two ports and its threads. */
public final class Broker implements AutoCloseable {
  private static final Logger log = LoggerFactory.getLogger(Broker.class);
  private static final long CHECK_INTERVAL_MILLIS = 250;

  /** How long an agent whose stream has been closed has to read the reason: five seconds. */
  private static final int CLOSING_CHECKS = 20;

  private final long originNanos = System.nanoTime();
  private final ChangeSource source;
  private final CoreDriver driver;
  private final AgentService agents;
  private final AdvancedTlsX509KeyManager identity = new AdvancedTlsX509KeyManager();
  private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
  private final ScheduledExecutorService checks =
      Executors.newScheduledThreadPool(2, Threads.named("freshness-checks"));

  /** What has been opened, latest first. Guarded by this. */
  private final Deque<Runnable> closers = new ArrayDeque<>();

  private volatile BrokerConfig config;
  private volatile String configProblem = "";
  private volatile HostPort address;
  private volatile HostPort adminAddress;
  private volatile boolean ready;

  private Broker(BrokerConfig config, ChangeSource source) {
    LongSupplier clock = () -> System.nanoTime() - originNanos;
    BrokerCore core = new BrokerCore(config.limits(), clock, source::mark, Policies.live());
    this.config = config;
    this.source = source;
    this.driver = new CoreDriver(core, clock, this::fail);
    this.agents = new AgentService(driver, config.security(), config.waitingBytes());
    this.address = config.listen();
    this.adminAddress = config.admin();
  }

  /**
   * Starts a broker, and returns without waiting for it to be {@linkplain #isReady ready}.
   *
   * @throws IOException if a port cannot be opened
   */
  public static Broker start(BrokerConfig config) throws IOException, SourceSetupException {
    return start(config, config.source().create());
  }

  /** Starts a broker on this source instead of the configured one, and closes it in the end. */
  public static Broker start(BrokerConfig config, ChangeSource source)
      throws IOException, SourceSetupException {
    Broker broker = new Broker(config, source);
    try {
      broker.open();
      return broker;
    } catch (Throwable e) {
      broker.close();
      throw e;
    }
  }

  /** The ports come first, so that a broker started twice by mistake never touches the database. */
  private synchronized void open() throws IOException, SourceSetupException {
    closers.push(source::close);
    closers.push(checks::shutdown);
    updateIdentity(config);
    driver.run(core -> core.configure(config.keyspaces(), config.tables()));

    AgentPort port =
        new AgentPort(config, resolve("listen", address), identity, agents.definition());
    closers.push(port::close);
    closers.push(() -> driver.stop(agents::closeAll));
    try {
      address = new HostPort(address.host(), port.start());
    } catch (IOException e) {
      throw cannotListen("listen", address, e);
    }
    InetSocketAddress adminSocket = resolve("admin", adminAddress);
    AdminPort admin;
    try {
      admin = new AdminPort(adminSocket, identity, () -> config, this::problem, this::snapshot);
    } catch (IOException e) {
      throw cannotListen("admin", adminAddress, e);
    }
    closers.push(admin::close);
    adminAddress = new HostPort(adminAddress.host(), admin.port());

    Threads.named("freshness-timer").newThread(driver::keepTime).start();
    source.start(config.captures(), events -> driver.run(core -> core.apply(events)));
    driver.run(core -> core.captureWith(source::recapture));
    announce();
    repeat(() -> check(port));
  }

  private void announce() {
    log.info(
        "Listening for agents on {}{}; admin on {}",
        address,
        config.security().tls() == null ? "" : " with TLS",
        adminUrl());
    if (!address.isLoopback() && !config.security().protectsAgents()) {
      log.warn("insecure: true leaves row data on {} without TLS or authentication", address);
    }
    if (!adminAddress.isLoopback() && !config.security().protectsAdmin()) {
      log.warn(
          config.security().insecure()
              ? "insecure: true leaves the status and its keys without TLS or authentication"
              : "The admin port serves only /live and /ready: the rest needs tls and admin-token");
    }
  }

  private static InetSocketAddress resolve(String key, HostPort address) throws IOException {
    InetSocketAddress resolved = address.resolve();
    if (resolved.isUnresolved()) {
      throw cannotListen(key, address, new IOException("no such host"));
    }
    return resolved;
  }

  private static IOException cannotListen(String key, HostPort address, IOException e) {
    Throwable cause = e.getCause() == null ? e : e.getCause();
    return new IOException(
        "cannot listen on %s (%s); stop what is using it, or change \"%s\""
            .formatted(address, cause.getMessage(), key),
        e);
  }

  @SuppressWarnings("FutureReturnValueIgnored") // Failures go to fail().
  private void repeat(Runnable task) {
    Runnable guarded =
        () -> {
          try {
            task.run();
          } catch (Throwable e) {
            fail(e);
          }
        };
    checks.scheduleWithFixedDelay(guarded, 0, CHECK_INTERVAL_MILLIS, MILLISECONDS);
  }

  private void check(AgentPort port) {
    if (!driver.run(core -> agents.sweep(core, CLOSING_CHECKS))) {
      return;
    }
    String problem = problem();
    if (problem.isEmpty() != ready) {
      ready = problem.isEmpty();
      port.setReady(ready);
      if (ready) {
        log.info("Ready: marks are coming back");
      } else {
        log.warn("Not ready: {}", problem);
      }
    }
  }

  /** Follows the file that the broker was started from, and its TLS files. */
  public void watch(Path file) {
    ConfigWatcher watcher =
        new ConfigWatcher(file, config, this::reconfigure, problem -> configProblem = problem);
    repeat(watcher::poll);
  }

  /**
   * Puts keyspaces, tables, tokens and the certificate in force, also for agents that are
   * connected.
   *
   * @throws ConfigException if it changes anything else; then nothing is changed
   */
  public synchronized void reconfigure(BrokerConfig next) {
    List<String> fixed = config.needsRestartFor(next);
    if (!fixed.isEmpty()) {
      throw new ConfigException("a change to " + String.join(", ", fixed) + " needs a restart");
    }
    boolean running =
        driver.run(
            core -> {
              agents.secure(core, next.security());
              core.configure(next.keyspaces(), next.tables());
            });
    if (running) {
      updateIdentity(next);
      config = next;
    }
  }

  private void updateIdentity(BrokerConfig next) {
    Tls tls = next.security().tls();
    if (tls != null) {
      identity.updateIdentityCredentials(tls.chain().toArray(X509Certificate[]::new), tls.key());
    }
  }

  /** Returns where agents connect, with the port in use. */
  public HostPort address() {
    return address;
  }

  public HostPort adminAddress() {
    return adminAddress;
  }

  /** Returns the address of the dashboard. */
  public String adminUrl() {
    return (config.security().protectsAdmin() ? "https://" : "http://") + adminAddress + "/";
  }

  /** Returns whether marks are coming back. */
  public boolean isReady() {
    return problem().isEmpty();
  }

  private String problem() {
    return driver.call(BrokerCore::problem).orElse("the broker has stopped");
  }

  /**
   * Returns the core's state.
   *
   * @throws IllegalStateException if the broker has stopped
   */
  public BrokerStatus status() {
    return driver
        .call(BrokerCore::status)
        .orElseThrow(() -> new IllegalStateException("the broker has stopped"));
  }

  /** Returns how many queries and marks the source has sent to the database. */
  public long sourceQueries() {
    return source.queries();
  }

  private Optional<Snapshot> snapshot() {
    Snapshot.Source sourceNow =
        new Snapshot.Source(
            source.queries(), source.retainedLogBytes(), source.unreadableRecords());
    return driver.call(
        core ->
            new Snapshot(
                core.status(),
                config,
                configProblem,
                sourceNow,
                System.nanoTime() - originNanos,
                agents.snapshot()));
  }

  /** Returns a future that completes if an unexpected error stops the broker. */
  public CompletableFuture<Throwable> failure() {
    return failure.copy();
  }

  private void fail(Throwable cause) {
    if (failure.complete(cause)) {
      log.error("Stopping after an unexpected error. Agents fall back to TTL.", cause);
      // The failing thread may be one that closing waits for.
      Threads.named("freshness-fail-stop").newThread(this::close).start();
    }
  }

  /** Tells the agents, closes the ports, and has the source give back what holds the log. */
  @Override
  public synchronized void close() {
    while (!closers.isEmpty()) {
      try {
        closers.pop().run();
      } catch (RuntimeException e) {
        log.warn("Part of the broker did not stop cleanly", e);
      }
    }
  }
}
