package dev.freshness.protocol.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import com.google.protobuf.ByteString;
import java.math.BigInteger;
import java.time.Instant;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.util.HexFormat;
import java.util.SplittableRandom;
import java.util.UUID;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.constraints.Size;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class KeyTest {
  private static final HexFormat HEX = HexFormat.of();

  @Test
  void keysAreEncodedAsTheProtoSays() {
    Key key = Key.of(-65L, "é", UUID.fromString("00112233-4455-6677-8899-aabbccddeeff"));

    assertThat(HEX.formatHex(key.bytes()))
        .isEqualTo("018101" + "0202c3a9" + "0300112233445566778899aabbccddeeff");
  }

  @Test
  void datesTimesBooleansAndBytesAreEncodedAsTheProtoSays() {
    Object[] parts = {
      LocalDate.of(1969, 12, 31),
      LocalDateTime.parse("1969-12-31T23:59:59.999998"),
      Instant.parse("1970-01-01T00:00:00.000064Z"),
      true,
      ByteString.fromHex("00ff")
    };

    assertThat(HEX.formatHex(Key.of(parts).bytes()))
        .isEqualTo("0401" + "0503" + "068001" + "0701" + "080200ff");
    assertThat(Key.of(parts).parts()).containsExactly(parts);
  }

  @Test
  void aTimeWithNoExactEncodingIsRefused() {
    assertThatIllegalArgumentException().isThrownBy(() -> Key.of(Instant.EPOCH.plusNanos(1)));
    assertThatIllegalArgumentException().isThrownBy(() -> Key.of(LocalDateTime.MIN));
  }

  @Property(seed = "1", tries = 300)
  void partsSurviveEncoding(@ForAll long number, @ForAll String text, @ForAll long bits) {
    UUID id = new UUID(number, bits);

    assertThat(Key.wrap(Key.of(number, text, id).bytes()).parts())
        .containsExactly(number, text, id);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "018000",
        "01",
        "09",
        "0205ab",
        "0201ff",
        "02ffffffff07",
        "0300",
        "0702",
        "0802ff",
        "04feffffffffffffff7f"
      })
  void malformedKeysAreRefused(String hex) {
    assertThatIllegalArgumentException()
        .isThrownBy(Key.wrap(HEX.parseHex(hex))::parts)
        .withMessageStartingWith("malformed key");
  }

  @Test
  void randomBytesAreRefusedOrAreTheOneSpellingOfTheirKey() {
    SplittableRandom random = new SplittableRandom(1);
    int decoded = 0;
    for (int i = 0; i < 20_000; i++) {
      byte[] bytes = new byte[1 + random.nextInt(12)];
      for (int at = 0; at < bytes.length; at++) {
        bytes[at] = (byte) (random.nextInt(4) == 0 ? random.nextInt() : random.nextInt(4));
      }
      try {
        assertThat(Key.of(Key.wrap(bytes).parts().toArray()).bytes()).isEqualTo(bytes);
        decoded++;
      } catch (IllegalArgumentException e) {
        assertThat(e).hasMessageStartingWith("malformed key");
      }
    }
    assertThat(decoded).isGreaterThan(100);
  }

  @Property(seed = "1", tries = 300)
  void aShortKeyCanBeToldFromItsHashAndItsLength(
      @ForAll @Size(max = Key.SHORT_BYTES) byte[] bytes) {
    long beforeLastMix = unmix(Key.hash(bytes));
    long word =
        bytes.length == Long.BYTES
            ? unmix(unmix(beforeLastMix)) - Long.BYTES
            : beforeLastMix - unmix(Key.hash(new byte[bytes.length]));

    assertThat(word).isEqualTo(new BigInteger(1, bytes).longValue());
  }

  /** Undoes the finaliser of SplitMix64. */
  private static long unmix(long mixed) {
    long z = (mixed ^ (mixed >>> 31) ^ (mixed >>> 62)) * 0x319642b2d24d8ec3L;
    z = (z ^ (z >>> 27) ^ (z >>> 54)) * 0x96de1b173f119089L;
    return (z ^ (z >>> 30) ^ (z >>> 60)) - 0x9e3779b97f4a7c15L;
  }

  @Test
  void theDriftAllowanceErrsOnTheOldSide() {
    assertThat(Protocol.watermark(5, 0)).isEqualTo(5);
    assertThat(Protocol.watermark(5, 1)).isEqualTo(5);
    assertThat(Protocol.watermark(5, 1_000_000)).isEqualTo(999_005);
  }
}
