package dev.freshness.response.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CacheControlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          max-age=60                      | 60
          Public,MAX-AGE="60"             | 60
          max-age=60, s-maxage=5          | 5
          max-age=60, no-cache            | 0
          max-age=60, no-cache="a, b"     | 0
          max-age=60, max-age=70          | 0
          max-age=-1                      | 0
          max-age=1.5                     | 0
          max-age                         | 0
          max-age=99999999999999999999999 | 2147483648
          """)
  void aLifetimeInDoubtIsZero(String line, long seconds) {
    assertThat(new CacheControl(List.of(line)).lifetimeNanos()).hasValue(seconds * 1_000_000_000);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "No-Store",
        "private=\"x\"",
        "max-age=5;private",
        "a=\"open, private",
        "a private"
      })
  void aRefusalIsFoundHoweverItIsWritten(String line) {
    assertThat(new CacheControl(List.of("public", line)).forbidsStoring()).isTrue();
  }

  @Test
  void aResponseThatSaysNothingHasNoLifetimeAndNoAge() {
    assertThat(new CacheControl(List.of("public")).lifetimeNanos()).isEmpty();
    assertThat(CacheControl.ageNanos(List.of())).isEmpty();
    assertThat(CacheControl.ageNanos(List.of("3", "2"))).hasValue(3_000_000_000L);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      value = {"0, 7200 | 0", "7200, 0 | 7200", "abc | 0", "-5 | 0", "1.5 | 0"})
  void theFirstAgeCountsAndAMalformedOneStillMarksACache(String line, long seconds) {
    assertThat(CacheControl.ageNanos(List.of(line))).hasValue(seconds * 1_000_000_000);
  }
}
