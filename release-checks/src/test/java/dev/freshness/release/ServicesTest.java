package dev.freshness.release;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.BrokerProcess;
import dev.freshness.harness.internal.Certificates;
import dev.freshness.harness.internal.ChildProcess;
import dev.freshness.harness.internal.Postgres;
import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.release.service.GrpcService;
import dev.freshness.release.service.SpringService;
import java.io.File;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.FutureTask;
import java.util.concurrent.TimeUnit;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Runs the packaged libraries in projects that have other versions of what the agent uses. */
@Tag("packaged")
class ServicesTest {
  private static final List<String> SERVICES =
      List.of("old-grpc", "quarkus", "micronaut", "spring-boot");

  @TempDir static Path directory;
  private static Postgres postgres;
  private static BrokerProcess broker;
  private static UsersProjects projects;
  private static final Map<String, ChildProcess> running = new LinkedHashMap<>();

  @BeforeAll
  @Timeout(value = 15, unit = TimeUnit.MINUTES) // A new machine first fetches the BOMs.
  static void startAll() throws Exception {
    FutureTask<UsersProjects> resolving = new FutureTask<>(() -> new UsersProjects(directory));
    new Thread(resolving).start();
    Certificates authority = Certificates.authority("ca", "EC").write(directory, "ca");
    authority.issue("broker", "EC").write(directory, "broker");
    authority.issue("agent", "EC").write(directory, "agent");
    postgres = Postgres.start();
    PostgresDatabase database = postgres.createDatabase("services");
    database.execute(
        "CREATE TABLE products (id bigint PRIMARY KEY, name text)",
        "INSERT INTO products SELECT id, 'old' FROM generate_series(1, 9) id");
    String yaml =
        """
        tls: {certificate: '%1$s/broker.pem', key: '%1$s/broker.key', client-ca: '%1$s/ca.pem'}
        keyspaces:
          products: {table: public.products, bound: 500ms, policy: update}
        """;
    broker = new BrokerProcess(BrokerProcess.source(database) + yaml.formatted(directory)).start();
    projects = resolving.get();

    for (String service : SERVICES) {
      List<Path> classPath = new ArrayList<>(projects.classPath(service));
      classPath.add(Path.of("target/test-classes").toAbsolutePath());
      List<String> options = new ArrayList<>(BrokerProcess.SHORT_LIVED);
      options.add("-cp");
      options.add(classPath.stream().map(Path::toString).collect(joining(File.pathSeparator)));
      Class<?> main = service.equals("spring-boot") ? SpringService.class : GrpcService.class;
      Map<String, String> environment =
          Map.of(
              "BROKER", broker.address(),
              "CERTIFICATES", directory.toString(),
              "DATABASE_URL", database.url(),
              "DATABASE_USER", database.user(),
              "DATABASE_PASSWORD", database.password(),
              "PRODUCT", String.valueOf(running.size() + 1));
      running.put(
          service, ChildProcess.start(ChildProcess.java(options, main.getName()), environment));
    }
  }

  @AfterAll
  static void stopAll() throws Exception {
    running.values().forEach(ChildProcess::kill);
    for (AutoCloseable server : new AutoCloseable[] {broker, postgres}) {
      if (server != null) {
        server.close();
      }
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"old-grpc", "quarkus", "micronaut", "spring-boot"})
  void aServiceKeepsAValuePastItsBoundAndSeesAChangeOverMutualTls(String service) {
    ChildProcess process = running.get(service);

    int status = process.awaitExit();

    assertThat(status).as(process.output()).isZero();
    assertThat(process.output()).contains("retained old, then read new");
  }

  @Test
  void theAgentBringsOnlyCaffeineHdrHistogramAndSlf4j() {
    assertThat(artifacts("bare"))
        .map(artifact -> artifact.split(":", -1)[0])
        .containsExactlyInAnyOrder(
            "cache-agent",
            "response-cache",
            "freshness-grpc",
            "caffeine",
            // Caffeine's own annotations.
            "jspecify",
            "error_prone_annotations",
            "HdrHistogram",
            "slf4j-api");
  }

  @Test
  void theAgentsJarIsSmallAndHidesNothingOfAnothers() throws Exception {
    Path jar = Checkout.jar(Checkout.ROOT.resolve("cache-agent"));

    assertThat(Files.size(jar)).isLessThan(15_000_000);
    try (ZipFile zip = new ZipFile(jar.toFile())) {
      assertThat(zip.stream().filter(entry -> !entry.isDirectory()).map(ZipEntry::getName))
          .filteredOn(
              name ->
                  !name.matches("(dev/freshness/agent/|(META-INF/services/)?shaded.freshness.).*"))
          .containsExactlyInAnyOrder(
              "META-INF/MANIFEST.MF", "META-INF/LICENSE.txt", "META-INF/freshness-NOTICE.txt");
    }
  }

  @ParameterizedTest
  @CsvSource({
    "old-grpc, grpc-.*, 1.68.1",
    "old-grpc, protobuf-java, 3.25.5",
    "spring-boot, spring-boot.*, 4.1.0"
  })
  void aServiceKeepsItsOwnVersions(String service, String names, String version) {
    assertThat(artifacts(service))
        .filteredOn(artifact -> artifact.matches(names + ":.*"))
        .isNotEmpty()
        .allMatch(artifact -> artifact.endsWith(":" + version));
  }

  @Test
  void theStarterBringsNoGrpcGuavaOrNetty() {
    assertThat(artifacts("spring-boot")).noneMatch(name -> name.matches("(grpc|guava|netty).*"));
  }

  /** Also covers the code that the services above do not run. */
  @ParameterizedTest
  @ValueSource(strings = {"old-grpc", "quarkus", "micronaut"})
  void allThatTheLibrariesCallIsThere(String service) throws Exception {
    List<URL> urls = new ArrayList<>();
    for (Path jar : projects.classPath(service)) {
      urls.add(jar.toUri().toURL());
    }
    try (URLClassLoader loader =
        new URLClassLoader(urls.toArray(URL[]::new), ClassLoader.getPlatformClassLoader())) {
      for (String library :
          List.of("cache-agent", "integrations/response-cache", "integrations/freshness-grpc")) {
        Path jar = Checkout.jar(Checkout.ROOT.resolve(library));
        try (FileSystem contents = FileSystems.newFileSystem(jar)) {
          assertThat(new References(contents.getPath("dev")).missingFrom(loader))
              .as(library)
              .isEmpty();
        }
      }
    }
  }

  /** Returns each as name:version. */
  private static List<String> artifacts(String project) {
    return projects.classPath(project).stream()
        .map(Path::getParent)
        .map(version -> version.getParent().getFileName() + ":" + version.getFileName())
        .toList();
  }
}
