package dev.freshness.sql.internal.cache;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import dev.freshness.sql.StatementStatus;
import dev.freshness.sql.internal.text.Product;
import dev.freshness.sql.internal.text.Text;
import dev.freshness.sql.internal.text.Tokens;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** The statements that have been run, up to a limit. The least used are forgotten. */
final class Statements {
  record Known(Text text, boolean leftAlone) {}

  private final Predicate<String> leftAlone;
  private final Cache<String, Known> texts;
  private final Cache<String, Tally> tallies;

  Statements(Limits limits) {
    this.leftAlone = limits.leftAlone();
    this.texts =
        limited(limits.statements()).<String, Known>weigher((sql, known) -> weight(sql)).build();
    this.tallies =
        limited(limits.statements())
            .<String, Tally>weigher((shape, tally) -> weight(shape))
            .build();
  }

  /** The caller does the upkeep, so that nothing runs on the application's common pool. */
  static Caffeine<Object, Object> limited(long weight) {
    return Caffeine.newBuilder().executor(Runnable::run).maximumWeight(weight);
  }

  /** A long statement counts as several. */
  static int weight(String sql) {
    return 1 + sql.length() / 1024;
  }

  Known of(String sql, Product product) {
    if (sql.length() > Tokens.MAX_LENGTH) {
      return new Known(new Text(sql, product), false);
    }
    Known known = texts.getIfPresent(sql);
    if (known == null || known.text().product() != product) {
      known = new Known(new Text(sql, product), leftAlone.test(sql));
      texts.put(sql, known);
    }
    return known;
  }

  Tally tally(Text text) {
    Tally tally = tallies.getIfPresent(text.shape());
    return tally != null ? tally : tallies.get(text.shape(), Tally::new);
  }

  Optional<StatementStatus> find(String sql) {
    return Stream.of(Product.values())
        .map(product -> new Text(sql, product).shape())
        .<StatementStatus>flatMap(
            shape -> Stream.ofNullable(tallies.policy().getIfPresentQuietly(shape)))
        .findFirst();
  }

  List<StatementStatus> all() {
    tallies.cleanUp();
    return tallies.asMap().values().stream()
        .<StatementStatus>map(tally -> tally)
        .sorted(Comparator.comparing(StatementStatus::sql))
        .toList();
  }
}
