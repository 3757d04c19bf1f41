package dev.freshness.source.internal.kafka.relay;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.demand.TablePattern;
import dev.freshness.source.internal.demand.TableSelection;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class WishesTest {
  private static final Wishes.Name A = new Wishes.Name("s", "a");
  private static final Wishes.Name B = new Wishes.Name("s", "B\"");

  private long nanos;
  private final Wishes wishes = new Wishes(() -> nanos);

  @Test
  void aTableIsLetGoTenMinutesAfterTheLastWishOrOnceItIsNotSelected() {
    wishes.select(selected("s.*"));
    assertThat(wishes.renew(List.of(A, B, new Wishes.Name("other", "a")))).isTrue();
    nanos += Wishes.LIFE.toNanos();
    assertThat(wishes.renew(List.of(B))).isFalse();
    assertThat(wishes.captures()).hasSize(2);

    nanos++;

    assertThat(wishes.renew(List.of())).isTrue();
    assertThat(wishes.captures()).extracting(Capture::table).containsExactly("\"s\".\"B\"\"\"");
    wishes.select(selected("s.a"));
    assertThat(wishes.captures()).isEmpty();
  }

  @Test
  void wishesPastTheLimitDisplaceNone() {
    wishes.select(selected("*"));
    wishes.renew(List.of(A));

    wishes.renew(IntStream.range(0, 6_000).mapToObj(i -> new Wishes.Name("t", "t" + i)).toList());

    assertThat(wishes.captures())
        .hasSize(Wishes.MAX_TABLES)
        .anyMatch(capture -> capture.table().equals("\"s\".\"a\""));
  }

  @Test
  void wishesFitANonceAndNothingElseIsTakenForOne() {
    List<Long> oids = LongStream.range(0, 25).map(i -> (1L << 32) - 1 - i).boxed().toList();
    List<String> spelled = Wishes.spell(oids);

    assertThat(spelled).allMatch(wish -> wish.length() <= 128);
    assertThat(spelled.stream().flatMap(wish -> Wishes.read(wish).stream())).isEqualTo(oids);
    assertThat(List.of("", "tables:", "tables:1,", "tables:-1", "tables:9999999999", "0af3"))
        .allMatch(nonce -> Wishes.read(nonce).isEmpty());
  }

  private static Tables.Asked selected(String pattern) {
    DatabaseSettings database = new DatabaseSettings("postgres://h/shop", null, null, "n");
    return new Tables.Asked(
        TableSelection.of(database, List.of(TablePattern.parse(pattern)), List.of()),
        TableSelection.of(database, List.of(), List.of()));
  }
}
