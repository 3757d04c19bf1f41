package dev.freshness.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class OnDemandTest {
  @Test
  void namesAreSpelledAsTheProtocolSays() {
    assertThat(new OnDemand("shop", "public", "lines", List.of("order_id", "n")).name())
        .isEqualTo("@\"shop\".\"public\".\"lines\"(\"order_id\",\"n\")");
    assertThat(new OnDemand("shop", "", "a\"b", List.of()).name())
        .isEqualTo("@\"shop\".\"\".\"a\"\"b\"()");
    assertThat(OnDemand.definitions("shop", "public").name()).isEqualTo("@\"shop\".\"public\"");
  }

  @Test
  void anyIdentifiersComeBackFromTheirName() {
    Random random = new Random(1);
    for (int i = 0; i < 5_000; i++) {
      List<String> key =
          Stream.generate(() -> identifier(random)).limit(random.nextInt(4)).distinct().toList();
      String schema = random.nextBoolean() ? "" : identifier(random);
      OnDemand table = new OnDemand(identifier(random), schema, identifier(random), key);
      OnDemand definitions = OnDemand.definitions(table.database(), schema);

      assertThat(OnDemand.parse(table.name())).isEqualTo(table);
      assertThat(OnDemand.parse(definitions.name())).isEqualTo(definitions);
      String other = identifier(random);
      assertThat(table.name().startsWith(OnDemand.prefix(other)))
          .isEqualTo(other.equals(table.database()));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "products",
        "@",
        "@'d'",
        "@''.'s'",
        "@'d'.'s",
        "@'d'.'s'.'t'",
        "@'d'.'s'.''()",
        "@'d'.'s'.'t'('')",
        "@'d'.'s'.'t'('a','a')",
        "@'d'.'s'.'t'('a', 'b')",
        "@'d'.'s'.'t'(a)",
        "@'d'.'s'.'t'() "
      })
  void otherTextIsNoSuchName(String text) {
    assertThat(OnDemand.parse(text.replace('\'', '"'))).isNull();
  }

  @Test
  void aNamePastTheLimitIsRefused() {
    assertThat(OnDemand.parse(OnDemand.definitions("d", "s".repeat(2048)).name())).isNull();
  }

  private static String identifier(Random random) {
    StringBuilder text = new StringBuilder();
    random.ints(1 + random.nextInt(3), 0, 9).forEach(i -> text.append("a\".,()@ é".charAt(i)));
    return text.toString();
  }
}
