package dev.freshness.release;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Descriptors.FileDescriptor;
import dev.freshness.broker.internal.admin.StatusReport;
import dev.freshness.cli.internal.Main;
import java.io.IOException;
import java.lang.reflect.RecordComponent;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import picocli.CommandLine.Model.CommandSpec;

/** Every line in {@code baselines/} must stay true. With {@code -Drecord}, new ones are added. */
class CompatibilityTest {
  @Test
  void theJavaApiKeepsAllThatItHasPromised() throws Exception {
    List<Class<?>> types = new ArrayList<>();
    for (Path module : Checkout.modules()) {
      for (Path source : Checkout.publicSources(module)) {
        types.add(load(source, module));
      }
    }
    JavaSurface surface = new JavaSurface(types);

    assertThat(surface.facts())
        .as("public signatures that show an internal type")
        .noneMatch(fact -> fact.contains(".internal."));
    assertThat(surface.facts())
        .as("the agent's signatures that show a type which its jar relocates")
        .filteredOn(fact -> fact.startsWith("dev.freshness.agent."))
        .noneMatch(fact -> fact.matches(".*\\b(io\\.grpc|com\\.google)\\..*"));
    check("java.txt", surface.facts(), surface.promises());
  }

  @Test
  void theProtocolKeepsAllThatItHasPromised() throws Exception {
    List<FileDescriptor> files = new ArrayList<>();
    for (Path module : Checkout.modules()) {
      Path generated = module.resolve("target/generated-sources/protobuf");
      for (Path source : Checkout.files(generated, ".java")) {
        if (Checkout.read(source).contains("internalBuildGeneratedFileFrom")) {
          Class<?> outer = load(generated.relativize(source), module);
          files.add((FileDescriptor) outer.getMethod("getDescriptor").invoke(null));
        }
      }
    }
    SortedSet<String> facts = new WireSurface(files).facts();

    check("proto.txt", facts, facts);
  }

  @Test
  void theCommandsAndTheStatusKeepTheirNames() throws IOException {
    SortedSet<String> facts = new TreeSet<>();
    SortedSet<String> loosened = new TreeSet<>();
    for (var command : Main.commandLine().getSubcommands().values()) {
      CommandSpec spec = command.getCommandSpec();
      String needs = spec.qualifiedName() + " needs %d of its options";
      facts.add(needs.formatted(spec.requiredArgs().size()));
      // A command that needs fewer options than it did takes every line that it took before.
      for (int more = spec.requiredArgs().size() + 1; more <= spec.options().size(); more++) {
        loosened.add(needs.formatted(more));
      }
      spec.options().stream()
          .filter(option -> !option.usageHelp() && !option.versionHelp() && !option.hidden())
          .forEach(
              option ->
                  Stream.of(option.names())
                      .map(name -> option.arity().min() > 0 ? name + " VALUE" : name)
                      .forEach(usage -> facts.add(spec.qualifiedName() + " takes " + usage)));
    }
    addFields("/api/status has ", StatusReport.class, facts);
    loosened.addAll(facts);

    check("commands.txt", loosened, facts);
  }

  private static void addFields(String prefix, Class<?> record, SortedSet<String> facts) {
    for (RecordComponent field : record.getRecordComponents()) {
      facts.add(prefix + field.getName());
      for (Class<?> nested : StatusReport.class.getDeclaredClasses()) {
        if (field.getGenericType().getTypeName().contains(nested.getName())) {
          addFields(prefix + field.getName() + ".", nested, facts);
        }
      }
    }
  }

  private static Class<?> load(Path source, Path module) {
    String name = source.toString().replace('/', '.').replaceFirst("\\.java$", "");
    try {
      return Class.forName(name, false, CompatibilityTest.class.getClassLoader());
    } catch (ClassNotFoundException e) {
      throw new AssertionError("release-checks/pom.xml must depend on " + module.getFileName(), e);
    }
  }

  private static void check(String name, SortedSet<String> facts, SortedSet<String> promises)
      throws IOException {
    Path file = Path.of("baselines", name);
    SortedSet<String> baseline = new TreeSet<>(Files.readAllLines(file));

    assertThat(facts).isNotEmpty();
    assertThat(baseline.stream().filter(fact -> !facts.contains(fact)))
        .as("what release-checks/%s promises and is no longer true", file)
        .isEmpty();
    if (Boolean.getBoolean("record")) {
      baseline.addAll(promises);
      Files.write(file, baseline);
    }
  }
}
