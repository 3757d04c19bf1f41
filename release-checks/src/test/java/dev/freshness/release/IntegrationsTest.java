package dev.freshness.release;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/**
 * An integration must work with a later agent than its own. So it may use only what {@code
 * baselines/java.txt} can hold, which is the API and {@code dev.freshness.agent.spi}.
 */
class IntegrationsTest {
  private static final String INTERNALS = "dev\\.freshness\\.(agent\\.internal|protocol)\\..*";

  static Stream<String> integrations() {
    return Checkout.modules().stream()
        .filter(module -> module.getParent().endsWith("integrations"))
        // It only serves tests, and a build of this module alone leaves it out.
        .filter(module -> !module.endsWith("isolated-broker"))
        .map(module -> module.getFileName().toString());
  }

  @ParameterizedTest
  @MethodSource("integrations")
  void anIntegrationUsesNoneOfTheAgentsInternals(String name) throws IOException {
    Path module = Checkout.ROOT.resolve("integrations").resolve(name);
    References references = new References(module.resolve("target/classes"));

    assertThat(references.types()).anyMatch(type -> type.startsWith("dev.freshness.agent."));
    assertThat(references.types())
        .as("what %s must reach through dev.freshness.agent.spi", name)
        .noneMatch(type -> type.matches(INTERNALS));
    // The compiler copies a constant's value, and may leave no trace of its class.
    List<Path> sources = Checkout.files(module.resolve("src/main/java"), ".java");
    assertThat(sources)
        .flatMap(source -> Checkout.matches(source, "(?m)^import (?:static )?(.*);"))
        .noneMatch(type -> type.matches(INTERNALS));
  }
}
