package dev.freshness.config.internal;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConfigFileTest {
  private static final Path FILE = Path.of("etc", "f.yaml");

  private static Section parse(String text) {
    return ConfigFile.parse(FILE, text, Map.of("A", "x: [$1] ${B}", "EMPTY", "")).mapping();
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"})
  void aFileIsReadAsEditorsSaveIt(String charset, @TempDir Path directory) throws IOException {
    for (String mark : List.of("", "\uFEFF")) {
      for (String end : List.of("\n", "\r\n", "\r")) {
        String text = mark + "# one" + end + "name: größe" + end + "n: x" + end;
        Path file = Files.write(directory.resolve("f.yaml"), text.getBytes(charset));
        Section top = ConfigFile.read(file, Map.of()).section("name", "n");

        assertThat(top.required("name").text()).isEqualTo("größe");
        assertThatThrownBy(() -> top.required("n").bool()).hasMessageContaining("f.yaml:3: n:");
      }
    }
  }

  @Test
  void aLegacyCodePageIsRefusedRatherThanGuessed() {
    assertThatThrownBy(() -> TextFile.decode(FILE, "a: 1\nb: größe".getBytes(ISO_8859_1)))
        .hasMessage(FILE + ":2: is not valid UTF-8; save the file as UTF-8");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          no | no
          007 | 007
          1e3 | 1e3
          'null' | null
          ${A} | x: [$1] ${B}
          a${EMPTY}b${UNSET:-c}${EMPTY:-d} | abcd
          $${A} pa$$word | ${A} pa$$word
          """)
  void textStaysAsItIsWrittenButForVariables(String written, String read) {
    assertThat(parse("a: " + written).required("a").text()).isEqualTo(read);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          `` | 1: the file is empty
          a: 1/a: 2 | 2: a: is already set on line 1
          a: | 1: a: has no value
          a: [secret] | 1: a: expected one value, but found a list
          a: *secret | 1: not valid YAML: quote a value that starts with punctuation
          a: !secret | 1: a: quote a value that starts with !
          a: "secret/b: 1 | 1: not valid YAML: close the quote
          b: 1/a:secret/c: 1 | 2: not valid YAML: expected "key: value"
          a:/\tb: secret | 2: not valid YAML: indent with spaces
          a: secret/  b: 1 | 2: not valid YAML: check the indentation
          a: [${A}] | 1: not valid YAML: close the bracket
          a: 1/---/a: 2 | 2: not valid YAML: the file must hold one document
          b: 1/a:\240secret/c: 1 | 2: not valid YAML: replace the no-break space
          a: ${secret | 1: a: write a variable as
          b: 1/a: \7 x | 2: not valid YAML: remove the character U+0007
          """)
  void aMistakeNamesItsLineAndQuotesNoValue(String lines, String message) {
    assertThatThrownBy(() -> parse(lines.replace('/', '\n')).required("a").text())
        .isInstanceOf(ConfigException.class)
        .hasMessageStartingWith(FILE + ":" + message)
        .hasMessageNotContaining("secret");
  }

  @Test
  void anchorsMergeWithoutBeingExpanded() {
    StringBuilder text = new StringBuilder("k0: &k0 {a: 1, b: 1, <<: *k0}\n");
    for (int i = 1; i <= 64; i++) {
      text.append("k%d: &k%1$d {<<: [*k%d, *k%2$d], b: %1$d}\n".formatted(i, i - 1));
    }

    Section last = parse(text.toString()).required("k64").section("a", "b");

    assertThat(last.required("a").integer(0, 99)).isEqualTo(1);
    assertThat(last.required("b").integer(0, 99)).isEqualTo(64);
  }

  @Test
  void unitsAddressesAndPathsAreRead() {
    assertThat(Units.parseDuration("1.5 s")).isEqualTo(Duration.ofMillis(1500));
    assertThat(Units.parseDuration("2m")).isEqualTo(Duration.ofMinutes(2));
    assertThat(Units.parseBytes("16MiB")).isEqualTo(16 << 20);
    assertThat(Units.parseBytes("1MB")).isEqualTo(1_000_000);
    assertThat(Units.parseBytes("9999999999999999999GiB")).isEqualTo(Long.MAX_VALUE);
    for (String wrong : List.of("5", "-1s", "1,5s", "s")) {
      assertThatIllegalArgumentException().isThrownBy(() -> Units.parseDuration(wrong));
    }
    assertThat(HostPort.parse("[::1]:80")).hasToString("[::1]:80").matches(HostPort::isLoopback);
    assertThat(HostPort.parse("127.0.0.256:80").isLoopback()).isFalse();
    assertThatIllegalArgumentException().isThrownBy(() -> HostPort.parse("a:65536"));
    assertThat(parse("a: b.pem").required("a").path()).isEqualTo(Path.of("etc", "b.pem"));
  }

  @Test
  void aMissingHugeOrDeepFileIsRefused(@TempDir Path directory) throws IOException {
    Path huge = Files.write(directory.resolve("huge"), new byte[3 << 20]);

    assertThatThrownBy(() -> TextFile.read(huge)).hasMessageContaining("larger than 2MiB");
    assertThatThrownBy(() -> TextFile.read(directory.resolve("no")))
        .hasMessageContaining("no such");
    assertThatThrownBy(() -> TextFile.read(directory)).isInstanceOf(ConfigException.class);
    assertThatThrownBy(() -> parse("[".repeat(100_000))).isInstanceOf(ConfigException.class);
  }

  @Test
  void anyCharacterMayStandAtAnyOffset() {
    for (int padding = 1000; padding < 1050; padding++) {
      String value = "x".repeat(padding) + "😀😀";
      assertThat(parse("a: " + value).required("a").text()).isEqualTo(value);
    }
  }

  @Test
  void randomBytesGetAClearError() {
    Random random = new Random(1);
    for (int run = 0; run < 10_000; run++) {
      byte[] bytes = new byte[random.nextInt(24)];
      random.nextBytes(bytes);
      for (int i = 0; i < bytes.length && run % 2 == 0; i++) {
        bytes[i] &= 0x7f;
      }
      assertThatThrownBy(() -> parse(TextFile.decode(FILE, bytes)).required("a key"))
          .isInstanceOf(ConfigException.class)
          .hasMessageStartingWith(FILE + ":");
    }
  }
}
