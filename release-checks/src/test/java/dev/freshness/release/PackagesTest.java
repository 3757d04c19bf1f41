package dev.freshness.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.lang.module.ModuleFinder;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Looks at what {@code mvn package} has made. */
@Tag("packaged")
class PackagesTest {
  private static final String VERSION = Checkout.version();

  @Test
  void theArchiveRunsOutsideTheCheckoutThroughALink(@TempDir Path temporary) throws Exception {
    Path directory = Files.createDirectory(temporary.resolve("with space"));
    Path archive = Checkout.ROOT.resolve("cli/target/freshness-" + VERSION + ".tar.gz");
    run(directory, 0, "tar", "-xzf", archive.toString());
    Path home = directory.resolve("freshness-" + VERSION);
    String link =
        Files.createSymbolicLink(temporary.resolve("link"), home.resolve("bin/freshness"))
            .toString();
    Files.writeString(temporary.resolve("a file.yaml"), "sauce: 1");

    assertThat(run(temporary, 0, link, "--version")).isEqualTo("freshness " + VERSION + "\n");
    assertThat(run(temporary, 2, link, "broker", "--config", "a file.yaml"))
        .startsWith("freshness: a file.yaml:1: sauce: unknown key");
    assertThat(home.resolve("share/alerts.yaml")).exists();
    assertThat(home.resolve("LICENSE")).exists();
    assertThat(home.resolve("lib").toFile().list())
        .filteredOn(jar -> jar.contains("cache-agent"))
        .containsExactly("dev.freshness.cache-agent-" + VERSION + "-unshaded.jar");
  }

  @Test
  void everyLibraryHasAModuleNameSourcesJavadocAndALineInTheBom() throws Exception {
    List<Path> libraries = Checkout.libraries();
    assertThat(Checkout.read(Checkout.ROOT.resolve("freshness-bom/pom.xml")))
        .contains("<version>" + VERSION + "</version>");

    for (Path module : Checkout.modules()) {
      String name = module.getFileName().toString();
      if (!libraries.contains(module)) {
        assertThat(Checkout.publicSources(module))
            .as("the API of %s, not in the BOM", name)
            .isEmpty();
        continue;
      }
      String base = module.resolve("target").resolve(name + "-" + VERSION).toString();
      assertThat(ModuleFinder.of(Path.of(base + ".jar")).findAll())
          .singleElement()
          .satisfies(jar -> assertThat(jar.descriptor().name()).startsWith("dev.freshness."));
      try (ZipFile sources = new ZipFile(base + "-sources.jar");
          ZipFile javadoc = new ZipFile(base + "-javadoc.jar")) {
        assertThat(sources.stream()).anyMatch(entry -> entry.getName().endsWith(".java"));
        assertThat(javadoc.getEntry("index.html")).isNotNull();
      }
    }
  }

  private static String run(Path directory, int status, String... command) throws Exception {
    ProcessBuilder builder =
        new ProcessBuilder(command).directory(directory.toFile()).redirectErrorStream(true);
    builder.environment().put("JAVA_HOME", System.getProperty("java.home"));
    builder.environment().remove("JAVA_TOOL_OPTIONS"); // The JVM announces it on stderr.
    Process process = builder.start();
    String output = new String(process.getInputStream().readAllBytes(), UTF_8);
    assertThat(process.waitFor()).as(output).isEqualTo(status);
    return output;
  }
}
