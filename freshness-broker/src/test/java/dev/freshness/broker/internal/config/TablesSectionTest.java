package dev.freshness.broker.internal.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.broker.internal.access.Secret;
import dev.freshness.protocol.internal.OnDemand;
import java.util.List;
import java.util.function.Predicate;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class TablesSectionTest {
  private static final String SOURCE =
      "source: {type: postgres, url: 'postgres://127.0.0.1/shop'}\n";
  private static final String TOKEN = "0123456789abcdef";

  private static String table(String schema, String table) {
    return new OnDemand("shop", schema, table, List.of()).name();
  }

  private static Predicate<String> opens(String rights) {
    return BrokerConfig.parse(
            SOURCE
                + """
                keyspaces: {products: {table: products, bound: 1s}}
                tables: {include: ['*'], bound: 1s}
                tokens: {web: {token: %s, %s}}
                """
                    .formatted(TOKEN, rights))
        .security()
        .grant(Secret.of(TOKEN))
        .orElseThrow();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '~',
      textBlock =
          """
          postgres | *               | shop  | tenant_1   | orders    | true
          postgres | *               | other | public     | orders    | false
          postgres | *               | shop  | pg_catalog | pg_authid | false
          postgres | public.*        | shop  | public     | a.b       | true
          postgres | public.*        | shop  | public2    | orders    | false
          postgres | tenant_*.orders | shop  | tenant_1   | Orders    | true
          postgres | "Orders"        | shop  | public     | orders    | false
          postgres | "a*"."b.""c"    | shop  | a*         | b."c      | true
          postgres | "a*".*          | shop  | ab         | orders    | false
          postgres | ab*ba           | shop  | public     | aba       | false
          postgres | a*b*c           | shop  | public     | acbc      | true
          mysql    | *               | shop  | ~~         | orders    | true
          mysql    | *               | other | ~~         | orders    | false
          mysql    | tenant_*.*      | tenant_1 | ~~      | orders    | true
          mysql    | *.*             | mysql | ~~         | user      | false
          mysql    | `my shop`.*     | my shop | ~~       | orders    | true
          """)
  void aPatternSelectsTables(
      String type, String pattern, String database, String schema, String table, boolean selected) {
    BrokerConfig config =
        BrokerConfig.parse(
            "source: {type: %s, url: '%s://127.0.0.1/shop'}\ntables: {include: ['%s'], bound: 1s}"
                .formatted(type, type, pattern));

    assertThat(config.tables().selection().has(new OnDemand(database, schema, table, List.of())))
        .isEqualTo(selected);
  }

  @Test
  void aTokenThatNamesKeyspacesOpensNoTable() {
    assertThat(opens("keyspaces: [products]"))
        .accepts("products")
        .rejects(table("public", "products"), OnDemand.definitions("shop", "public").name());
    assertThat(opens("keyspaces: ['*']")).accepts("products", table("public", "products"));
  }

  @Test
  void aTokenWithTablesOpensOnlyThoseAndTheDefinitions() {
    assertThat(opens("tables: ['tenant_1.*']"))
        .accepts(table("tenant_1", "orders"), OnDemand.definitions("shop", "public").name())
        .rejects(table("tenant_2", "orders"), "products");
    assertThat(opens("keyspaces: ['*'], tables: []"))
        .accepts("products")
        .rejects(table("public", "orders"), OnDemand.definitions("shop", "public").name());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {include: [], bound: 1s}              | tables.include: name at least one
          {include: [a.b.c], bound: 1s}         | expected TABLE or SCHEMA.TABLE
          {include: [public.%], bound: 1s}      | where * stands for any text
          {include: [a], exclude: [b c], bound: 1s} | tables.exclude
          {include: [a]}                        | bound
          """)
  void aMistakeIsNamed(String tables, String message) {
    assertThatThrownBy(() -> BrokerConfig.parse(SOURCE + "tables: " + tables))
        .hasMessageContaining(message);
  }
}
