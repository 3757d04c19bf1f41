package dev.freshness.release;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** The checkout that these tests run in. */
final class Checkout {
  static final Path ROOT = Path.of("..").toAbsolutePath().normalize();

  private Checkout() {}

  static String version() {
    return matches(ROOT.resolve("pom.xml"), "<version>(.*)</version>").get(0);
  }

  /** Returns the folder of every module that has code, other than the examples. */
  static List<Path> modules() {
    return modules(ROOT)
        .filter(module -> Files.exists(module.resolve("src/main")))
        .filter(module -> !module.startsWith(ROOT.resolve("examples")))
        .toList();
  }

  /** Returns the modules that users depend on, which are those in the BOM. */
  static List<Path> libraries() {
    List<String> names =
        matches(
            ROOT.resolve("freshness-bom/pom.xml"),
            "<artifactId>(.*)</artifactId>\\s*<version>\\$\\{project.version}");
    return modules().stream()
        .filter(module -> names.contains(module.getFileName().toString()))
        .toList();
  }

  static Path jar(Path module) {
    return module.resolve("target").resolve(module.getFileName() + "-" + version() + ".jar");
  }

  private static Stream<Path> modules(Path parent) {
    return matches(parent.resolve("pom.xml"), "<module>(.*)</module>").stream()
        .map(parent::resolve)
        .flatMap(module -> Stream.concat(Stream.of(module), modules(module)));
  }

  /** Returns the module's sources that stand outside packages named internal. */
  static List<Path> publicSources(Path module) {
    Path sources = module.resolve("src/main/java");
    return files(sources, ".java").stream()
        .map(sources::relativize)
        .filter(file -> !file.toString().contains("/internal/"))
        .filter(file -> !file.toString().endsWith("-info.java"))
        .toList();
  }

  static List<Path> files(Path directory, String ending) {
    try (Stream<Path> all = Files.exists(directory) ? Files.walk(directory) : Stream.of()) {
      return all.filter(file -> file.toString().endsWith(ending)).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Returns the first group of each match in the file. */
  static List<String> matches(Path file, String regex) {
    Matcher matcher = Pattern.compile(regex).matcher(read(file));
    return matcher.results().map(match -> match.group(1)).toList();
  }

  static String read(Path file) {
    try {
      return Files.readString(file).replace("\r\n", "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
