package dev.freshness.spring;

import static dev.freshness.spring.Shop.assertRetained;
import static dev.freshness.spring.Shop.cache;
import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.eventually;
import static dev.freshness.spring.Shop.http;
import static dev.freshness.spring.Shop.jdbc;
import static dev.freshness.spring.Shop.link;
import static dev.freshness.spring.Shop.newProduct;
import static dev.freshness.spring.Shop.onNewThread;
import static dev.freshness.spring.Shop.outwaitBound;
import static dev.freshness.spring.Shop.probe;
import static dev.freshness.spring.Shop.rename;
import static dev.freshness.spring.Shop.unusedId;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Cached methods follow plain SQL within the bound, and do not run while nothing changes. */
class BoundTest {
  enum Style {
    PLAIN,
    SYNC,
    OPTIONAL,
    FUTURE,
    SYNC_FUTURE,
    OWN_TRANSACTION,
    ALIAS;

    String read(long id) {
      return switch (this) {
        case PLAIN -> catalog.name(id);
        case SYNC -> catalog.syncName(id);
        case OPTIONAL -> catalog.optionalName(id).orElse(null);
        case FUTURE -> catalog.futureName(id).join();
        case SYNC_FUTURE -> catalog.syncFutureName(id).join();
        case OWN_TRANSACTION -> catalog.transactionalName(id);
        case ALIAS -> catalog.aliasedName(id);
      };
    }
  }

  @Test
  void everyStyleRetainsAMissingRowAndThenFollowsItsInsertAndUpdate() {
    long id = unusedId();
    assertRetained(id, () -> assertEveryStyleReads(id, null));

    jdbc.update("INSERT INTO products VALUES (?, 'old')", id);
    outwaitBound();
    assertRetained(id, () -> assertEveryStyleReads(id, "old"));

    rename(id, "new");
    outwaitBound();
    assertEveryStyleReads(id, "new");
  }

  private static Void assertEveryStyleReads(long id, String name) {
    for (Style style : Style.values()) {
      assertThat(style.read(id)).as(style.name()).isEqualTo(name);
    }
    return null;
  }

  @ParameterizedTest
  @EnumSource(names = {"PLAIN", "SYNC", "FUTURE", "SYNC_FUTURE"})
  void aChangeBetweenAMethodsQueryAndItsReturnIsNotLost(Style style) throws Exception {
    long id = newProduct();
    CompletableFuture<Void> release = probe.holdNextRead(id);
    Future<String> held = onNewThread(() -> style.read(id));
    eventually(() -> assertThat(probe.reads(id)).isOne());

    rename(id, "new");
    outwaitBound();
    Future<String> late = onNewThread(() -> style.read(id));
    release.complete(null);

    assertThat(held.get()).isEqualTo("old");
    assertThat(late.get()).isEqualTo("new");
    assertThat(style.read(id)).isEqualTo("new");
  }

  @Test
  void aMethodWithTwoCachesFollowsBoth() {
    long id = newProduct();
    assertRetained(id, () -> catalog.nameAndPrice(id));

    jdbc.update("UPDATE prices SET cents = 2 WHERE id = ?", id);
    outwaitBound();
    assertThat(catalog.nameAndPrice(id)).isEqualTo("old 2");

    rename(id, "new");
    outwaitBound();
    assertThat(catalog.nameAndPrice(id)).isEqualTo("new 2");
  }

  @Test
  void parametersMatchKeyColumnsByNameAndListsByOrderAndNothingIsGuessed() {
    long id = unusedId();
    jdbc.update("INSERT INTO stock VALUES (7, ?, 1)", id);
    Supplier<String> matched =
        () -> catalog.stock(id, "kg", 7) + catalog.stock(id, "g", 7) + catalog.stockByList(id, 7);
    assertRetained(id, matched::get);
    assertThat(catalog.stockByUnknownNames(id, 7)).isEqualTo("1");

    jdbc.update("UPDATE stock SET count = 2 WHERE product_id = ?", id);
    outwaitBound();

    assertThat(matched.get()).isEqualTo("2kg2g2");
    assertThat(catalog.stockByUnknownNames(id, 7)).isEqualTo("2");
    eventually(
        () ->
            assertThat(cache("stock_misnamed").status().reason())
                .contains("named like the column shop_id"));
  }

  @Test
  void aMethodWithoutParametersFollowsAWholeTable() {
    long id = newProduct();
    eventually(
        () -> {
          List<String> names = catalog.allNames();
          outwaitBound();
          assertThat(catalog.allNames()).isSameAs(names);
        });

    rename(id, "listed");
    outwaitBound();

    assertThat(catalog.allNames()).contains("listed");
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "transactional", "skipping"})
  void aPageFollowsTheCachedMethodsThatItCalls(String kind) {
    long id = newProduct();
    AtomicInteger renders = new AtomicInteger();
    Supplier<String> content =
        () -> {
          renders.incrementAndGet();
          String name = kind.equals("skipping") ? catalog.nameNeverCached(id) : catalog.name(id);
          return name + " " + catalog.price(id);
        };
    Supplier<String> page =
        kind.equals("transactional")
            ? () -> catalog.transactionalPage(id, content)
            : () -> catalog.page(id, content);
    eventually(
        () -> {
          assertThat(page.get()).isEqualTo("old 1");
          int before = renders.get();
          outwaitBound();
          assertThat(page.get()).isEqualTo("old 1");
          assertThat(renders).hasValue(before);
        });

    rename(id, "new");
    outwaitBound();
    assertThat(page.get()).isEqualTo("new 1");

    jdbc.update("UPDATE prices SET cents = 2 WHERE id = ?", id);
    outwaitBound();
    assertThat(page.get()).isEqualTo("new 2");
  }

  @Test
  void theBoundHoldsWhileTheBrokerIsSilentAndHealthSaysSo() throws Exception {
    long id = newProduct();
    assertRetained(id, () -> catalog.name(id));

    link.stall();
    try {
      rename(id, "new");
      outwaitBound();

      assertThat(catalog.name(id)).isEqualTo("new");
      JsonNode health = new ObjectMapper().readTree(http("/actuator/health"));
      assertThat(health.at("/status").asText()).isEqualTo("UP");
      assertThat(health.at("/components/freshness/details/products/proven").toString())
          .isEqualTo("false");
    } finally {
      link.heal();
    }
    assertRetained(id, () -> catalog.name(id));
  }
}
