package dev.freshness.release;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.cli.internal.relay.RelayConfig;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.config.internal.Section;
import dev.freshness.config.internal.Value;
import dev.freshness.sidecar.internal.config.SidecarConfig;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Parses the manual's YAML, by the convention in docs/contributing.md. */
class YamlSamplesTest {
  @TempDir static Path directory;

  static List<Sample> samples() {
    return Sample.in("yaml");
  }

  /** The files that samples may name. */
  @BeforeAll
  static void writeCertificates() throws Exception {
    String password = "unimportant";
    Path store = directory.resolve("store.p12");
    Process keytool =
        new ProcessBuilder(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-genkeypair",
                "-keyalg",
                "EC",
                "-alias",
                "a",
                "-dname",
                "CN=a",
                "-storepass",
                password,
                "-keystore",
                store.toString())
            .start();
    assertThat(keytool.waitFor()).isZero();
    KeyStore keys = KeyStore.getInstance(store.toFile(), password.toCharArray());
    writePem("broker.pem", "CERTIFICATE", keys.getCertificate("a").getEncoded());
    writePem("ca.pem", "CERTIFICATE", keys.getCertificate("a").getEncoded());
    writePem("broker.key", "PRIVATE KEY", keys.getKey("a", password.toCharArray()).getEncoded());
    Files.copy(directory.resolve("broker.pem"), directory.resolve("peer.pem"));
    Files.copy(directory.resolve("broker.key"), directory.resolve("peer.key"));
  }

  private static void writePem(String name, String label, byte[] der) throws IOException {
    Files.writeString(
        directory.resolve(name),
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(label, Base64.getMimeEncoder().encodeToString(der)));
  }

  @ParameterizedTest
  @MethodSource("samples")
  void aSampleIsAcceptedByWhatReadsIt(Sample sample) {
    switch (sample.kind()) {
      case "" ->
          assertThat(BrokerConfig.of(parse(sample, completion(sample))).keyspaces()).isNotEmpty();
      case "sidecar" ->
          assertThat(SidecarConfig.of(parse(sample, "")).routes().rules()).isNotEmpty();
      case "relay" -> assertThat(RelayConfig.of(parse(sample, "")).tables()).isNotNull();
      case "other" -> assertThat(parse(sample, "").mapping().entries()).isNotEmpty();
      default -> throw new AssertionError(sample + ": no reader for \"" + sample.kind() + "\"");
    }
  }

  private static String completion(Sample sample) {
    Section top = parse(sample, "").mapping();
    String source = "source: {type: postgres, url: 'jdbc:postgresql:shop'}\n";
    String keyspaces = "keyspaces: {products: {table: products, bound: 1s}}\n";
    return (top.optional("source").isPresent() ? "" : source)
        + (top.optional("keyspaces").isPresent() ? "" : keyspaces);
  }

  /** Named for the sample, so that a message gives its page and line. */
  private static Value parse(Sample sample, String more) {
    Map<String, String> environment = new HashMap<>();
    Pattern.compile("\\$\\{(\\w+)}")
        .matcher(sample.text())
        .results()
        .forEach(name -> environment.put(name.group(1), "the-value-of-variable-" + name.group(1)));
    Path file = directory.resolve(sample.place().replace('/', '-'));
    return ConfigFile.parse(file, sample.text() + more, environment);
  }
}
