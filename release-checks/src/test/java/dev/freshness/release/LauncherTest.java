package dev.freshness.release;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.nio.file.StandardCopyOption.COPY_ATTRIBUTES;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs ./freshness in a small checkout, with stand-ins for mvn and java that tell of their calls.
 */
class LauncherTest {
  @TempDir Path elsewhere;
  private Path checkout;

  @BeforeEach
  void makeCheckout() throws IOException {
    checkout = elsewhere.resolve("a checkout");
    for (String script : List.of("freshness", "cli/src/dist/libexec/run.sh")) {
      Files.createDirectories(checkout.resolve(script).getParent());
      Files.copy(Checkout.ROOT.resolve(script), checkout.resolve(script), COPY_ATTRIBUTES);
    }
    write("cli/src/main/A.java", "one");
    write("tools/bin/java", "#!/bin/sh\necho \"$$\"\nprintf '%s\\n' \"$@\"\n");
    write(
        "tools/bin/mvn",
        """
        #!/bin/sh
        echo "$*" >> builds
        echo build output
        [ ! -e slow ] || sleep 1
        [ ! -e broken ] || exit 1
        for module in cli bench; do
          mkdir -p $module/target/classes
          cat cli/src/main/* > $module/target/classes/A.class
          printf %s "$PWD/tools/bin/mvn" > $module/target/classpath
        done
        """);
  }

  @Test
  void itBuildsOnlyWhenSourcesHaveChangedAndThenBecomesTheJvm() throws Exception {
    Process first = launch("status", "--admin", "a b", "*");
    List<String> output = output(first);

    assertThat(output).startsWith(Long.toString(first.pid())).doesNotContain("build output");
    assertThat(output).endsWith("dev.freshness.cli.internal.Main", "status", "--admin", "a b", "*");
    output(launch());
    assertThat(builds()).hasSize(1);

    write("cli/src/main/A.java", "two");
    assertThat(classes(output(launch()))).hasContent("two");
    assertThat(classes(output)).as("what a running broker still needs").hasContent("one");
    assertThat(builds()).hasSize(2).noneMatch(build -> build.contains("install"));
  }

  @Test
  void twoThatStartAtOnceBuildOnce() throws Exception {
    write("slow", "");
    List<Process> both = List.of(launch(), launch());

    for (Process process : both) {
      assertThat(classes(output(process))).hasContent("one");
    }
    assertThat(builds()).hasSize(1);
  }

  @Test
  void aFailedOrKilledBuildDoesNotBlockTheNext() throws Exception {
    write("broken", "");
    Process failed = launch();
    assertThat(failed.waitFor()).isEqualTo(1);
    Files.delete(checkout.resolve("broken"));
    Files.createSymbolicLink(checkout.resolve("target/launcher/lock"), Path.of("" + failed.pid()));

    assertThat(classes(output(launch()))).hasContent("one");
  }

  @Test
  void benchRunsItsOwnModule() throws Exception {
    assertThat(output(launch("bench", "chaos")))
        .endsWith("dev.freshness.bench.internal.Bench", "chaos");
    assertThat(builds()).singleElement().asString().contains("-pl bench");
  }

  private Process launch(String... arguments) throws IOException {
    List<String> command = new ArrayList<>(List.of(checkout.resolve("freshness").toString()));
    command.addAll(List.of(arguments));
    ProcessBuilder builder = new ProcessBuilder(command).directory(elsewhere.toFile());
    builder.environment().put("JAVA_HOME", checkout.resolve("tools").toString());
    builder.environment().put("PATH", checkout.resolve("tools/bin") + ":" + System.getenv("PATH"));
    return builder.start();
  }

  private static List<String> output(Process process) throws Exception {
    List<String> lines = process.inputReader(UTF_8).lines().toList();
    assertThat(process.waitFor()).isZero();
    return lines;
  }

  private static Path classes(List<String> javaArguments) {
    String classpath = javaArguments.get(javaArguments.indexOf("-cp") + 1);
    return Path.of(classpath.substring(0, classpath.indexOf(':')), "A.class");
  }

  private List<String> builds() throws IOException {
    return Files.readAllLines(checkout.resolve("builds"));
  }

  private void write(String name, String text) throws IOException {
    Path file = checkout.resolve(name);
    Files.createDirectories(file.getParent());
    Files.writeString(file, text).toFile().setExecutable(true);
  }
}
