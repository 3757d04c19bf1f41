package dev.freshness.broker.internal.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.freshness.broker.internal.core.KeyspaceSettings;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.policy.Costs;
import dev.freshness.broker.internal.policy.PolicySettings;
import dev.freshness.broker.internal.policy.PolicySettings.Bottleneck;
import dev.freshness.broker.internal.policy.PolicySettings.Mode;
import dev.freshness.config.internal.ConfigException;
import dev.freshness.config.internal.ConfigFile;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.OptionalDouble;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class BrokerConfigTest {
  private static final String FILE =
      """
      listen: 127.0.0.1:7070
      source:
        type: postgres
        url: jdbc:postgresql://127.0.0.1:5432/shop
        user: freshness
        password: ${DB_PASSWORD}
      keyspaces:
        products:
          table: public.products
          bound: 500ms
          key: [id]
          columns: [id, name, price]
          policy: adaptive
          slo:
            max-stale-miss-ratio: 0.01
      tokens:
        shop:
          token: ${TOKEN}
          keyspaces: [products]
      limits:
        row-bytes: 64KiB
      """;
  private static final Map<String, String> ENVIRONMENT =
      Map.of("DB_PASSWORD", "hunter2", "TOKEN", "hunter2-hunter2-hunter2\n");

  private static BrokerConfig parse(String text) {
    return BrokerConfig.of(ConfigFile.parse(Path.of("f.yaml"), text, ENVIRONMENT));
  }

  @Test
  void everyKeyIsRead() {
    BrokerConfig config = parse(FILE);

    assertThat(config.source().database())
        .isEqualTo(
            new DatabaseSettings(
                "jdbc:postgresql://127.0.0.1:5432/shop", "freshness", "hunter2", "freshness"));
    assertThat(config.keyspaces())
        .containsExactly(
            new KeyspaceSettings(
                new Capture(
                    "products",
                    "public.products",
                    List.of("id"),
                    List.of("id", "name", "price"),
                    Duration.ofMillis(500)),
                new PolicySettings(Mode.ADAPTIVE, OptionalDouble.of(0.01), Bottleneck.AUTO, null)));
    assertThat(config.limits().rowBytes()).isEqualTo(65_536);
    assertThat(config).isEqualTo(parse(FILE)).asString().doesNotContain("hunter2");
  }

  @Test
  void sayingThatLoadersBypassRowSecurityAsksForOtherData() {
    Capture plain = parse(FILE).captures().get(0);
    Capture bypassed =
        parse(FILE.replace("policy: adaptive", "loaders-bypass-row-security: true"))
            .captures()
            .get(0);

    assertThat(bypassed.loadersBypassRowSecurity()).isTrue();
    assertThat(bypassed.sameData(plain)).isFalse();
  }

  @Test
  void onlyTheSourceAndEachTableAndBoundAreRequired() {
    BrokerConfig config =
        parse(
            "{source: {type: postgres, url: 'jdbc:postgresql:a'}, keyspaces: {a: {table: t, bound: 24h}}}");

    assertThat(config.listen()).hasToString("127.0.0.1:7070");
    assertThat(config.admin()).hasToString("127.0.0.1:7071");
    assertThat(config.captures())
        .containsExactly(new Capture("a", "t", null, null, Duration.ofDays(1)));
    assertThat(config.limits()).isEqualTo(Limits.forHeap(Runtime.getRuntime().maxMemory()));
  }

  @Test
  void aKeyspaceOverridesTheDefaultBottleneckAndCosts() {
    BrokerConfig config =
        parse(
            """
            source: {type: postgres, url: 'jdbc:postgresql:a'}
            bottleneck: database
            costs: {update: 4, invalidate: 1, miss: 10}
            keyspaces:
              usual: {table: t, bound: 1s}
              measured: {table: t, bound: 1s, bottleneck: network}
              fixed: {table: t, bound: 1s, costs: {update: 1, invalidate: 2, miss: 3}}
            """);

    assertThat(config.keyspaces())
        .extracting(keyspace -> keyspace.policy().bottleneck())
        .containsExactly(Bottleneck.DATABASE, Bottleneck.NETWORK, Bottleneck.DATABASE);
    assertThat(config.keyspaces())
        .extracting(keyspace -> keyspace.policy().costs())
        .containsExactly(new Costs(4, 1, 10), null, new Costs(1, 2, 3));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
          bound: 500ms | bonud: 500ms | 10: keyspaces.products.bonud: unknown key; did you mean "bound"?
          500ms | 500 | 10: keyspaces.products.bound: expected a duration with a unit
          500ms | 9ms | 10: keyspaces.products.bound: expected 10ms to 24h, but found "9ms"
          500ms | 25h | 10: keyspaces.products.bound: expected 10ms to 24h
          500ms | ${DB_PASSWORD} | 10: keyspaces.products.bound: expected a duration
          bound: 500ms | `` | 8: keyspaces.products: the key "bound" is missing
          key: [id] | key: id | 11: keyspaces.products.key: expected a list
          [id, name, | [id, id, | 12: keyspaces.products.columns[1]: is in the list twice
          [id, name, price] | `` | 12: keyspaces.products.columns: expected a list
          adaptive | ttl | 13: keyspaces.products.policy: expected one of adaptive, update, invalidate
          0.01 | 1% | 15: keyspaces.products.slo.max-stale-miss-ratio: expected a number from 0 to 1
          0.01 | NaN | 15: keyspaces.products.slo.max-stale-miss-ratio: expected a number
          products: | my products: | 8: keyspaces.my products: a keyspace's name is
          type: postgres | type: oracle | 3: source.type: expected one of postgres
          type: | typ: | 3: source.typ: unknown key; did you mean "type"?
          jdbc:postgresql:// | oracle://u:hunter2@ | 4: source.url: expected a URL that starts with
          jdbc:postgresql:// | mysql://u:hunter2@ | 4: source.url: it is not for this type
          jdbc:postgresql:// | postgres://u:hunter2/@ | 4: source.url: it is malformed
          type: postgres | type: postgres://u:hunter2@h | 3: source.type: expected one of
          user: freshness | properties: {sslpasword: hunter2} | 5: source.properties.sslpasword: the JDBC driver has no
          user: freshness | name: Shop-1 | 5: source.name: expected up to 48 lower-case letters
          DB_PASSWORD | UNSET | 6: source.password: the environment variable UNSET is not set
          ${TOKEN} | hunter2 | 18: tokens.shop.token: expected 16 to 1024 ASCII characters
          [products] | [product] | 19: tokens.shop.keyspaces[0]: no such keyspace
          64KiB | 1GiB | 21: limits.row-bytes: expected 0B to 16MiB
          127.0.0.1:7070 | 7070 | 1: listen: expected HOST:PORT
          127.0.0.1:7070 | 127.0.0.1:7071 | 1: listen: listen and admin are both
          127.0.0.1:7070 | 0.0.0.0:7070 | 1: listen: the stream carries row data
          127.0.0.1:7070 | 127.example.com:7070 | 1: listen: the stream carries row data
          listen: 127.0.0.1:7070 | admin-token: ${TOKEN} | 1: admin-token: is also an agent's token
          listen: 127.0.0.1:7070 | tls: {certificate: no.pem, key: k} | 1: tls.certificate: no.pem: no such file
          """)
  void aMistakeIsReportedWithFileLineKeyAndWhatIsRight(String from, String to, String message) {
    assertThatThrownBy(() -> parse(FILE.replace(from, to)))
        .isInstanceOf(ConfigException.class)
        .hasMessageStartingWith("f.yaml:" + message)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void insecureAllowsAnyAddress() {
    assertThat(parse(FILE.replace("127.0.0.1:7070", "0.0.0.0:7070") + "insecure: true").listen())
        .hasToString("0.0.0.0:7070");
  }

  @Test
  void aMangledFileIsReadOrRefusedWithItsLineAndNeverShowsASecret() {
    String withSecrets =
        FILE.replace("${DB_PASSWORD}", "hunter2").replace("${TOKEN}", "hunter2-hunter2-hunter2");
    List<String> pieces =
        List.of(
            ": ",
            ":",
            "\n",
            " ",
            "\t",
            "- ",
            "? ",
            "[",
            "]",
            "{",
            "}",
            ",",
            "\"",
            "'",
            "\\",
            "#",
            "&a ",
            "*a ",
            "*",
            "<<: ",
            "!",
            "!!map ",
            "|",
            ">",
            "%",
            "---\n",
            "${",
            "\0",
            "\u2028",
            "\ud83d",
            "\ud83d\ude00",
            "~",
            "\"\\U9",
            "9".repeat(30),
            "[".repeat(100));
    Random random = new Random(1);
    int accepted = 0;
    for (int run = 0; run < 10_000; run++) {
      StringBuilder text = new StringBuilder(withSecrets);
      for (int edits = 1 + random.nextInt(3); edits > 0; edits--) {
        int at = random.nextInt(text.length());
        text.replace(at, at + random.nextInt(3), pieces.get(random.nextInt(pieces.size())));
      }
      try {
        parse(text.toString());
        accepted++;
      } catch (ConfigException e) {
        assertThat(e.getMessage())
            .as("%s", text)
            .matches("f\\.yaml:\\d+: .+")
            .doesNotContain("hunter2");
      }
    }
    assertThat(accepted).isBetween(100, 5000);
  }
}
