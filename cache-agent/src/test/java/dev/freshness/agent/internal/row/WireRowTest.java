package dev.freshness.agent.internal.row;

import static java.time.ZoneOffset.UTC;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.google.protobuf.ByteString;
import dev.freshness.agent.Row;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.protocol.internal.wire.Column;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.util.Arrays;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.UUID;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class WireRowTest {
  private static final List<Object> EVERY_KIND =
      Arrays.asList(
          Long.MIN_VALUE,
          "naïve",
          true,
          Float.NaN,
          -0.0,
          new BigDecimal("-1.50"),
          new byte[] {0, -1},
          new UUID(1, -2),
          LocalDate.of(-44, 3, 15),
          LocalDate.MAX,
          LocalTime.MAX,
          LocalDateTime.of(1969, 12, 31, 23, 59, 59, 999_999_000),
          LocalDateTime.MIN,
          OffsetDateTime.of(2024, 2, 29, 1, 2, 3, 4000, UTC),
          OffsetDateTime.MAX,
          Arrays.asList(1L, null),
          null);

  @Test
  void everyKindOfValueSurvivesTheWire() {
    assertThat(RowCodec.decode(RowCodec.encode(EVERY_KIND)).toArray())
        .isEqualTo(EVERY_KIND.toArray());
  }

  @Test
  void aNumberIsReadAsAnyTypeThatHoldsIt() {
    Row row = row(70_000L, new BigDecimal("2.50"));

    assertThat(row.getInt("C0")).isEqualTo(70_000);
    assertThat(row.getString("c1")).isEqualTo("2.50");
    assertThat(row.getDouble("c1")).isEqualTo(2.5);
    assertThatIllegalArgumentException()
        .isThrownBy(() -> row.getShort("c0"))
        .withMessage("the Long in column c0 cannot be read exactly as Short");
    assertThatIllegalArgumentException().isThrownBy(() -> row.getLong("c1"));
  }

  @Test
  void textIsAUuidOnlyInItsFullForm() {
    UUID id = new UUID(0xabcL, -2);
    Row row = row(id.toString().toUpperCase(Locale.ROOT), "1-1-1-1-1");

    assertThat(row.getUuid("c0")).isEqualTo(id);
    assertThatIllegalArgumentException().isThrownBy(() -> row.getUuid("c1"));
  }

  @Test
  void nullIsNullToObjectGettersAndAnErrorToPrimitiveOnes() {
    Row row = row((Object) null);

    assertThat(row.isNull("c0")).isTrue();
    assertThat(row.getString("c0")).isNull();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> row.getLong("c0"))
        .withMessageContaining("getObject(\"c0\", Long.class)");
  }

  @Test
  void anUnknownColumnIsAnErrorThatListsTheKnownOnes() {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> row(1L, 2L).getLong("id"))
        .withMessage("there is no column id; the keyspace sends [c0, c1]");
  }

  @Test
  void aKindFromALaterReleaseIsNotMistakenForNull() {
    ByteString valueWithField15 = ByteString.copyFrom(new byte[] {0x0a, 2, 0x78, 1});

    assertThatIllegalArgumentException()
        .isThrownBy(() -> WireRow.decode(columns(1), valueWithField15))
        .withMessageContaining("cannot read");
  }

  @Test
  void damagedBytesGiveARowOrAClearError() {
    byte[] intact = RowCodec.encode(EVERY_KIND).toByteArray();
    List<Column> columns = columns(EVERY_KIND.size());
    Random random = new Random(1);
    int refused = 0;
    for (int round = 0; round < 20_000; round++) {
      byte[] bytes =
          Arrays.copyOf(intact, round % 8 == 0 ? random.nextInt(300) + 1 : intact.length);
      for (int flips = random.nextInt(3); flips >= 0; flips--) {
        bytes[random.nextInt(bytes.length)] = (byte) random.nextInt();
      }
      try {
        assertThat(WireRow.decode(columns, ByteString.copyFrom(bytes)).columnNames())
            .hasSameSizeAs(columns);
      } catch (IllegalArgumentException e) {
        assertThat(e.getMessage()).containsAnyOf("malformed row", "cannot read");
        refused++;
      }
    }
    assertThat(refused).isBetween(1, 19_999);
  }

  private static Row row(Object... values) {
    return WireRow.decode(columns(values.length), RowCodec.encode(Arrays.asList(values)));
  }

  private static List<Column> columns(int count) {
    return IntStream.range(0, count)
        .mapToObj(i -> Column.newBuilder().setName("c" + i).build())
        .toList();
  }
}
