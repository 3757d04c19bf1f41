package dev.freshness.agent.internal.key;

import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_INTEGER;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_TEXT;
import static dev.freshness.protocol.internal.wire.KeyType.KEY_TYPE_UUID;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.freshness.agent.ByteKey;
import dev.freshness.agent.spi.TextKey;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.TimeZone;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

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

  @ParameterizedTest
  @CsvSource({
    "KEY_TYPE_UUID, a0eebc99-9c0b4ef8-bb6d6bb9-bd38-0a11",
    "KEY_TYPE_UUID, 1-2-3-4-5",
    "KEY_TYPE_UUID, +0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
    "KEY_TYPE_UUID, ٧0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11",
    "KEY_TYPE_INTEGER, ٧",
    "KEY_TYPE_INTEGER, ７",
    "KEY_TYPE_INTEGER, 9223372036854775808",
    "KEY_TYPE_DATE, 2026-02-30",
    "KEY_TYPE_DATE, 0000-01-01",
    "KEY_TYPE_TIMESTAMP, 2026-01-01T00:00:00Z",
    "KEY_TYPE_TIMESTAMP, 2026-01-01T00:00:00.0000009",
    "KEY_TYPE_INSTANT, 2026-01-01T00:00:00",
    "KEY_TYPE_INSTANT, 2016-12-31T23:59:60Z",
    "KEY_TYPE_BOOLEAN, yes",
  })
  void textThatADatabaseMayReadAsAnotherKeyIsNotWatched(KeyType type, String text) {
    KeyEncoder encoder = encoder(TextKey.class, column("k", type));

    assertThat(encoder.encode(new TextKey(List.of(text)))).isNull();
    assertThat(encoder.problem()).isEmpty();
  }

  @Test
  void datesTimesBooleansAndBytesAreKeysAloneOrInARecord() {
    record Reading(ByteKey device, LocalDate day, LocalDateTime local, Instant at, boolean ok) {}
    LocalDateTime local = LocalDateTime.parse("2026-03-04T05:06:07.000008");
    Instant at = local.toInstant(ZoneOffset.UTC);
    KeyColumn[] columns = {
      column("day", KeyType.KEY_TYPE_DATE),
      column("local", KeyType.KEY_TYPE_TIMESTAMP),
      column("at", KeyType.KEY_TYPE_INSTANT),
      column("ok", KeyType.KEY_TYPE_BOOLEAN),
      column("device", KeyType.KEY_TYPE_BYTES)
    };
    Reading reading = new Reading(ByteKey.of(new byte[] {1}), local.toLocalDate(), local, at, true);
    TextKey text =
        new TextKey(
            List.of("2026-03-04", local.toString(), "2026-03-04T07:06:07.000008+02:00", "true"));

    assertThat(encoder(Reading.class, columns).encode(reading))
        .isEqualTo(Key.of(reading.day(), local, at, true, ByteString.fromHex("01")));
    assertThat(encoder(TextKey.class, Arrays.copyOf(columns, 4)).encode(text))
        .isEqualTo(Key.of(reading.day(), local, at, true));
    assertThat(encoder(OffsetDateTime.class, columns[2]).encode(at.atOffset(ZoneOffset.MAX)))
        .isEqualTo(Key.of(at));
    assertThat(encoder(byte[].class, columns[4]).problem()).contains("use ByteKey");
    assertThat(encoder(Instant.class, columns[1]).problem()).contains("use LocalDateTime");
  }

  @Test
  void aValueThatADriverWouldRoundOrReplaceIsNotWatched() {
    KeyEncoder instants = encoder(Instant.class, column("at", KeyType.KEY_TYPE_INSTANT));
    KeyEncoder dates = encoder(LocalDate.class, column("day", KeyType.KEY_TYPE_DATE));

    assertThat(instants.encode(Instant.EPOCH.plusNanos(999))).isNull();
    assertThat(instants.encode(Instant.MAX)).isNull();
    assertThat(dates.encode(LocalDate.MAX)).isNull();
    assertThat(dates.encode(LocalDate.of(-5000, 1, 1))).isNull();
    assertThat(encoder(String.class, SKU).encode("a😀".substring(0, 2))).isNull();
    assertThat(encoder(String.class, SKU).encode("a😀")).isEqualTo(Key.of("a😀"));
  }

  @Test
  void aLocalTimeThatTheJvmsZoneSkipsIsNotWatched() {
    KeyEncoder times = encoder(LocalDateTime.class, column("at", KeyType.KEY_TYPE_TIMESTAMP));
    LocalDateTime skipped = LocalDateTime.parse("2026-03-29T02:30");
    TimeZone usual = TimeZone.getDefault();
    TimeZone.setDefault(TimeZone.getTimeZone("Europe/Berlin"));
    try {
      assertThat(times.encode(skipped)).isNull();
      assertThat(times.encode(skipped.plusHours(1))).isEqualTo(Key.of(skipped.plusHours(1)));
    } finally {
      TimeZone.setDefault(usual);
    }
  }

  @Test
  void aColumnTakesTheOtherTypeThatTheBrokerSaysItStandsFor() {
    UUID id = UUID.fromString("00112233-4455-6677-8899-aabbccddeeff");
    ByteKey packed = ByteKey.of(HexFormat.of().parseHex("00112233445566778899aabbccddeeff"));
    KeyColumn text = SKU.toBuilder().setStandsFor(KEY_TYPE_UUID).build();
    KeyColumn tiny = ID.toBuilder().setStandsFor(KeyType.KEY_TYPE_BOOLEAN).build();
    KeyColumn binary =
        column("id", KEY_TYPE_UUID).toBuilder().setStandsFor(KeyType.KEY_TYPE_BYTES).build();

    assertThat(encoder(UUID.class, text).encode(id)).isEqualTo(Key.of(id.toString()));
    assertThat(encoder(Boolean.class, tiny).encode(true)).isEqualTo(Key.of(1L));
    assertThat(encoder(ByteKey.class, binary).encode(packed)).isEqualTo(Key.of(id));
    assertThat(encoder(ByteKey.class, binary).encode(ByteKey.of(new byte[15]))).isNull();
    assertThat(encoder(UUID.class, SKU).problem()).contains("use String");
  }

  @Test
  void aTypeFromALaterReleaseIsNotWatched() {
    KeyColumn later = KeyColumn.newBuilder().setName("k").setTypeValue(99).build();

    assertThat(encoder(Long.class, later).problem()).contains("later release");
    assertThat(encoder(TextKey.class, later).encode(new TextKey(List.of("1")))).isNull();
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
