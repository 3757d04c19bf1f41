package dev.freshness.harness.internal;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * {@code freshness broker} in a JVM of its own, on loopback ports that it keeps across restarts.
 * The {@code cli} module must be on its class path, which by default is this JVM's.
 */
public final class BrokerProcess implements AutoCloseable {
  /** The main class of the {@code freshness} command. */
  public static final String MAIN = "dev.freshness.cli.internal.Main";

  /** For a JVM that lives too short a time for the optimising compiler to pay. */
  public static final List<String> SHORT_LIVED =
      List.of("-XX:+UseSerialGC", "-XX:TieredStopAtLevel=1");

  private static final Duration REQUEST_TIMEOUT = Duration.ofSeconds(30);
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final HttpClient HTTP =
      HttpClient.newBuilder()
          .version(HttpClient.Version.HTTP_1_1)
          .proxy(HttpClient.Builder.NO_PROXY)
          .build();

  private final int port = Ports.free();
  private final int adminPort = Ports.free();
  private final Map<String, String> environment = new HashMap<>();
  private final Path file;
  private final Janitor janitor;
  private List<String> jvmOptions = SHORT_LIVED;
  private List<String> classPathOption = List.of();
  private int heapMegabytes = 512;
  private volatile @Nullable ChildProcess process;

  /** Prepares a broker from a file's text, which leaves out {@code listen} and {@code admin}. */
  public BrokerProcess(String yaml) {
    try {
      Path directory = Files.createTempDirectory("freshness-broker-");
      janitor = new Janitor("rm -rf \"$1\"", directory);
      file = directory.resolve("freshness.yaml");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
    configure(yaml);
  }

  /** Returns the {@code source} section for a database. Its slot is named as the database is. */
  public static String source(PostgresDatabase database) {
    return """
        source:
          type: postgres
          url: %s
          user: %s
          password: "%s"
          name: %s
        """
        .formatted(database.url(), database.user(), database.password(), database.name());
  }

  /** Replaces the file, which a running broker notices by itself. */
  public void configure(String yaml) {
    String ports = "\nlisten: %s\nadmin: %s\n".formatted(address(), adminAddress());
    try {
      Path next = Files.writeString(file.resolveSibling("next.yaml"), yaml + ports);
      Files.move(next, file, StandardCopyOption.ATOMIC_MOVE);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  public BrokerProcess heapMegabytes(int megabytes) {
    heapMegabytes = megabytes;
    return this;
  }

  /** Replaces {@link #SHORT_LIVED}. Give none for a broker that is to be measured. */
  public BrokerProcess jvmOptions(String... options) {
    jvmOptions = List.of(options);
    return this;
  }

  public BrokerProcess classPath(String classPath) {
    classPathOption = List.of("-cp", classPath);
    return this;
  }

  public BrokerProcess environment(String name, String value) {
    environment.put(name, value);
    return this;
  }

  /** Starts the broker, for the first time or again, and waits until it is ready. */
  public BrokerProcess start() {
    launch().awaitReady();
    return this;
  }

  /** Starts the broker without waiting for it. */
  public BrokerProcess launch() {
    if (isAlive()) {
      throw new IllegalStateException("the broker is running already");
    }
    List<String> options = new ArrayList<>(jvmOptions);
    options.addAll(classPathOption);
    options.addAll(List.of("-Xmx" + heapMegabytes + "m", "-XX:+ExitOnOutOfMemoryError"));
    process =
        ChildProcess.start(
            ChildProcess.java(options, MAIN, "broker", "--config", file.toString()), environment);
    return this;
  }

  public void awaitReady() {
    process().await("the broker to be ready", this::isReady);
  }

  /** Returns the latest run, for its signals, its exit status and its use of CPU and heap. */
  public ChildProcess process() {
    ChildProcess latest = process;
    if (latest == null) {
      throw new IllegalStateException("the broker has not been started");
    }
    return latest;
  }

  public boolean isAlive() {
    return process != null && process().isAlive();
  }

  /** Returns what the latest run has printed. */
  public String output() {
    return process().output();
  }

  public Path file() {
    return file;
  }

  public int port() {
    return port;
  }

  /** Returns where agents connect. */
  public String address() {
    return Ports.HOST + ":" + port;
  }

  public String adminAddress() {
    return Ports.HOST + ":" + adminPort;
  }

  public boolean isReady() {
    try {
      return get("/ready").statusCode() == 200;
    } catch (UncheckedIOException e) {
      return false;
    }
  }

  /** Asks the admin port, over plain HTTP. */
  public HttpResponse<String> get(String path) {
    URI uri = URI.create("http://" + adminAddress() + path);
    try {
      return HTTP.send(
          HttpRequest.newBuilder(uri).timeout(REQUEST_TIMEOUT).build(),
          HttpResponse.BodyHandlers.ofString());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (InterruptedException e) {
      throw Waits.cancelled();
    }
  }

  /** Returns {@code /api/status}. */
  public JsonNode status() {
    try {
      return JSON.readTree(get("/api/status").body());
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns one keyspace's part of {@code /api/status}. */
  public JsonNode status(String keyspace) {
    for (JsonNode candidate : status().required("keyspaces")) {
      if (candidate.required("name").asText().equals(keyspace)) {
        return candidate;
      }
    }
    throw new IllegalArgumentException("the broker has no keyspace " + keyspace);
  }

  /** Returns how many queries and marks the broker has sent to its database. */
  public long queries() {
    return status().requiredAt("/source/queries").asLong();
  }

  /** Kills the broker, which leaves its slot behind, and removes its file. */
  @Override
  public void close() {
    if (process != null) {
      process().kill();
    }
    janitor.run();
  }
}
