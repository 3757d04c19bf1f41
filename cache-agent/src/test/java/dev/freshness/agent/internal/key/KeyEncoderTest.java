package dev.freshness.agent.internal.key;

import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_INTEGER;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_TEXT;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_UUID;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import java.math.BigInteger;
import java.util.List;
import java.util.UUID;
import org.junit.jupiter.api.Test;

class KeyEncoderTest {
  private static final KeyColumn ID = column("order_id", KEY_TYPE_INTEGER);
  private static final KeyColumn SKU = column("SKU", KEY_TYPE_TEXT);

  private record Line(String sku, int orderId) {}

  private record Page(long orderId, int page) {}

  private static KeyColumn column(String name, KeyType type) {
    return KeyColumn.newBuilder().setName(name).setType(type).build();
  }

  private static KeyEncoder encoder(Class<?> type, KeyColumn... columns) {
    KeyEncoder encoder = new KeyEncoder(type);
    encoder.bind(List.of(columns));
    return encoder;
  }

  @Test
  void theWidthOfAnIntegerDoesNotMatter() {
    KeyEncoder encoder = encoder(Object.class, ID);

    assertThat(List.<Object>of(7L, 7, (short) 7, BigInteger.valueOf(7)))
        .map(encoder::encode)
        .containsOnly(Key.of(7L));
    assertThat(encoder.encode(BigInteger.TWO.pow(63))).isNull();
  }

  @Test
  void aRecordIsMatchedByNameAndAListByOrder() {
    assertThat(encoder(Line.class, ID, SKU).encode(new Line("x", 7))).isEqualTo(Key.of(7L, "x"));
    assertThat(encoder(List.class, ID, SKU).encode(List.of(7, "x"))).isEqualTo(Key.of(7L, "x"));
    assertThat(encoder(Line.class, ID, SKU).encode(new Line(null, 7))).isNull();
  }

  @Test
  void aRecordWithMoreThanTheKeyFollowsTheKeyButTakesNoRows() {
    KeyEncoder encoder = encoder(Page.class, ID);

    assertThat(encoder.encode(new Page(7, 2))).isEqualTo(Key.of(7L));
    assertThat(encoder.isExact(new Page(7, 2))).isFalse();
  }

  @Test
  void anyKeyStandsForAWholeTable() {
    assertThat(encoder(String.class).encode("all")).isEqualTo(Key.of());
  }

  @Test
  void textIsParsedAsItsColumnsType() {
    UUID id = UUID.fromString("123e4567-e89b-12d3-a456-426614174000");
    KeyEncoder encoder = encoder(Object.class, ID, column("user", KEY_TYPE_UUID));

    assertThat(encoder.encode(new TextKey(List.of("007", id.toString()))))
        .isEqualTo(Key.of(7L, id));
    assertThat(encoder.encode(new TextKey(List.of("seven", id.toString())))).isNull();
    assertThat(encoder.problem()).isEmpty();
  }

  @Test
  void aTypeThatCannotMatchIsNamedWithTheFix() {
    assertThat(encoder(String.class, ID).problem())
        .contains("String cannot match the column order_id; use Long");
    assertThat(encoder(Long.class, ID, SKU).problem()).contains("(order_id, SKU)", "use a record");
    assertThat(encoder(Page.class, ID, SKU).problem()).contains("named like the column SKU");
    assertThat(encoder(String.class, ID).encode("7")).isNull();
  }
}
