package dev.freshness.spring;

import static dev.freshness.spring.Shop.cache;
import static dev.freshness.spring.Shop.catalog;
import static dev.freshness.spring.Shop.eventually;
import static dev.freshness.spring.Shop.jdbc;
import static dev.freshness.spring.Shop.outwaitBound;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import java.time.LocalDateTime;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;

/** Each read of a row makes a new string, so the same one means that no method ran. */
class KeyTest {
  @Test
  void bytesDatesTimesAndBooleansFollowTheirRowsAlsoWhenTheCallerReusesAnArray() {
    jdbc.update("INSERT INTO files VALUES ('\\x01', 'old')");
    jdbc.update(
        "INSERT INTO visits VALUES ('2026-03-04', '2026-03-04 05:06', '2026-03-04 07:08+00', true,"
            + " '\\x01', 'old')");
    LocalDateTime local = LocalDateTime.parse("2026-03-04T05:06");
    Instant moment = Instant.parse("2026-03-04T07:08:00Z");
    Supplier<List<String>> read =
        () -> {
          byte[] buffer = {1};
          List<String> names =
              List.of(
                  catalog.file(buffer),
                  catalog.fileByExpression(buffer),
                  catalog.fileByList(buffer),
                  catalog.visit(buffer, true, moment, local, local.toLocalDate()));
          buffer[0] = 2;
          return names;
        };
    eventually(
        () -> {
          List<String> first = read.get();
          outwaitBound();
          assertThat(read.get()).zipSatisfy(first, (now, then) -> assertThat(now).isSameAs(then));
        });

    jdbc.update("UPDATE files SET name = 'new' WHERE digest = '\\x01'");
    jdbc.update("UPDATE visits SET name = 'new'");
    outwaitBound();

    assertThat(read.get()).containsOnly("new");
  }

  @Test
  void anEvictionFindsAKeyOfBytes() {
    jdbc.update("INSERT INTO files VALUES ('\\x09', 'old')");
    String plain = catalog.file(new byte[] {9});
    String named = catalog.fileByExpression(new byte[] {9});

    catalog.evictFile(new byte[] {9});

    assertThat(catalog.file(new byte[] {9})).isNotSameAs(plain);
    assertThat(catalog.fileByExpression(new byte[] {9})).isNotSameAs(named);
  }

  @Test
  void textThatTheDatabaseTakesForAUuidIsNotGuessedAt() {
    String spelling = "a0eebc99-9c0b4ef8-bb6d6bb9-bd38-0a11";
    jdbc.update("INSERT INTO tickets VALUES (?::uuid, 'old')", spelling);
    eventually(
        () -> {
          assertThat(catalog.ticket(spelling)).isEqualTo("old");
          assertThat(cache("tickets").status().reason()).contains("use UUID");
        });

    jdbc.update("UPDATE tickets SET name = 'new'");
    outwaitBound();

    assertThat(catalog.ticket(spelling)).isEqualTo("new");
  }
}
