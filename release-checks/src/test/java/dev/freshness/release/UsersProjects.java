package dev.freshness.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;

/** Has Maven resolve the projects in {@code src/test/services} against what would be published. */
final class UsersProjects {
  private static final String VERSION = Checkout.version();
  private static final Path SOURCES = Path.of("src/test/services");

  private final Path projects;

  UsersProjects(Path directory) throws IOException, InterruptedException {
    projects = directory.resolve("services");
    for (Path pom : Checkout.files(SOURCES, "pom.xml")) {
      copy(pom, projects.resolve(SOURCES.relativize(pom)));
    }
    Path repository = directory.resolve("repository");
    publish(overlay(Path.of(System.getProperty("maven.repository")), repository));

    List<String> command = new ArrayList<>();
    command.add(Path.of(System.getProperty("maven.home"), "bin", "mvn").toString());
    command.addAll(List.of("--batch-mode", "--quiet", "-Dmaven.repo.local=" + repository));
    if ("offline=true".equals(System.getProperty("maven.network"))) {
      command.add("--offline");
    }
    if (new File(System.getProperty("maven.settings", "")).isFile()) {
      command.addAll(List.of("--settings", System.getProperty("maven.settings")));
    }
    command.addAll(List.of("-Dfreshness.version=" + VERSION, "-Dmdep.outputFile=classpath"));
    command.add("org.apache.maven.plugins:maven-dependency-plugin:3.11.0:build-classpath");
    Path log = directory.resolve("maven.log");
    ProcessBuilder maven = new ProcessBuilder(command).directory(projects.toFile());
    maven.environment().put("JAVA_HOME", System.getProperty("java.home"));
    maven.environment().merge("MAVEN_OPTS", "-XX:TieredStopAtLevel=1", (a, b) -> a + " " + b);
    int status = maven.redirectErrorStream(true).redirectOutput(log.toFile()).start().waitFor();
    assertThat(status).as(Checkout.read(log)).isZero();
  }

  List<Path> classPath(String project) {
    String text = Checkout.read(projects.resolve(project).resolve("classpath"));
    return Stream.of(text.split(File.pathSeparator)).map(Path::of).toList();
  }

  /**
   * Makes a local repository that shares all but our group with the real one. So downloads are
   * kept, and nothing of this build is installed.
   *
   * @return the folder of our group
   */
  private static Path overlay(Path real, Path overlay) throws IOException {
    for (String step : List.of("dev", "freshness")) {
      Files.createDirectories(overlay);
      try (Stream<Path> children = Files.isDirectory(real) ? Files.list(real) : Stream.of()) {
        for (Path child : children.filter(child -> !child.endsWith(step)).toList()) {
          Files.createSymbolicLink(overlay.resolve(child.getFileName()), child);
        }
      }
      real = real.resolve(step);
      overlay = overlay.resolve(step);
    }
    return overlay;
  }

  private static void publish(Path group) throws IOException {
    put(Checkout.ROOT.resolve("pom.xml"), group, "freshness-parent", "pom");
    put(Checkout.ROOT.resolve("freshness-bom/pom.xml"), group, "freshness-bom", "pom");
    for (Path library : Checkout.libraries()) {
      String name = library.getFileName().toString();
      Path reduced = library.resolve("target/published-pom.xml");
      put(Files.exists(reduced) ? reduced : library.resolve("pom.xml"), group, name, "pom");
      put(Checkout.jar(library), group, name, "jar");
    }
  }

  private static void put(Path file, Path group, String name, String type) throws IOException {
    copy(file, group.resolve(name).resolve(VERSION).resolve(name + "-" + VERSION + "." + type));
  }

  private static void copy(Path from, Path to) throws IOException {
    Files.createDirectories(to.getParent());
    Files.copy(from, to);
  }
}
