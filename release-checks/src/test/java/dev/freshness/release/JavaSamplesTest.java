package dev.freshness.release;

import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;

import com.sun.source.util.JavacTask;
import java.io.IOException;
import java.net.URI;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.tools.Diagnostic;
import javax.tools.DiagnosticCollector;
import javax.tools.JavaCompiler;
import javax.tools.JavaFileObject;
import javax.tools.SimpleJavaFileObject;
import javax.tools.StandardJavaFileManager;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;

/** Compiles the manual's Java, by the convention in docs/contributing.md. */
class JavaSamplesTest {
  private static final Pattern IMPORT = Pattern.compile("\\bimport (static )?[\\w.*]+;");
  private static final String USUAL_IMPORTS =
      Stream.of(
              "java.nio.file",
              "java.sql",
              "java.time",
              "java.util",
              "java.util.concurrent",
              "dev.freshness.agent")
          .map(name -> "import " + name + ".*;")
          .collect(joining());

  private final JavaCompiler compiler = ToolProvider.getSystemJavaCompiler();
  private final StandardJavaFileManager files = compiler.getStandardFileManager(null, null, null);

  @Test
  void everySampleCompiles() throws IOException {
    List<Sample> samples = Sample.in("java");

    assertThat(samples).isNotEmpty();
    assertThat(errors(samples)).isEmpty();
  }

  @Test
  void aSampleThatMisusesTheApiDoesNot() throws IOException {
    Sample wrong = new Sample("page.md:7", "", "agent.synchronise();", "FreshnessAgent agent;");

    assertThat(errors(List.of(wrong))).singleElement().asString().startsWith("page.md:7");
  }

  private List<String> errors(List<Sample> samples) throws IOException {
    List<Unit> units = new ArrayList<>();
    for (Sample sample : samples) {
      // A class with annotations or modifiers parses only as a member; a call only as a statement.
      Unit members = new Unit(sample, units.size(), "%s");
      Unit statements = new Unit(sample, units.size(), "void run() throws Exception { %s }");
      units.add(errors(List.of(statements), false).isEmpty() ? statements : members);
    }
    return errors(units, true);
  }

  private List<String> errors(List<Unit> units, boolean analyze) throws IOException {
    DiagnosticCollector<JavaFileObject> diagnostics = new DiagnosticCollector<>();
    List<String> options = List.of("-proc:none", "-cp", System.getProperty("java.class.path"));
    JavacTask task = (JavacTask) compiler.getTask(null, files, diagnostics, options, null, units);
    var unused = analyze ? task.analyze() : task.parse();
    return diagnostics.getDiagnostics().stream()
        .filter(diagnostic -> diagnostic.getKind() == Diagnostic.Kind.ERROR)
        .map(
            error ->
                error.getSource() + " +" + error.getLineNumber() + ": " + error.getMessage(null))
        .toList();
  }

  /** A sample as a source file, with its first line still first. */
  private static final class Unit extends SimpleJavaFileObject {
    private final Sample sample;
    private final String source;

    Unit(Sample sample, int number, String frame) {
      super(URI.create("string:///sample" + number + "/Given.java"), Kind.SOURCE);
      this.sample = sample;
      String imports =
          IMPORT
              .matcher(sample.given() + sample.text())
              .results()
              .map(MatchResult::group)
              .collect(joining());
      String body =
          IMPORT.matcher(sample.text()).replaceAll("").replaceFirst("(?m)^package .*;", "");
      this.source =
          "package sample%d; %s %s class Given { class Body { %s } %s\n}"
              .formatted(
                  number,
                  USUAL_IMPORTS,
                  imports,
                  frame.formatted(body + "\n"),
                  IMPORT.matcher(sample.given()).replaceAll(""));
    }

    @Override
    public CharSequence getCharContent(boolean ignoreEncodingErrors) {
      return source;
    }

    @Override
    public String toString() {
      return sample.place();
    }
  }
}
