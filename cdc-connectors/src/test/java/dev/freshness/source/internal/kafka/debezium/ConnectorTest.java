package dev.freshness.source.internal.kafka.debezium;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.postgres.catalog.ColumnType;
import dev.freshness.source.internal.postgres.catalog.Table.Attribute;
import dev.freshness.source.internal.postgres.catalog.TableName;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConnectorTest {
  private static final TableName ITEMS = TableName.parse("public.\"Order items\"");
  private static final List<Attribute> KEY =
      List.of(new Attribute("the id", "text", ColumnType.TEXT, false, false, true));

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          connector.class=io.debezium.connector.mysql.MySqlConnector | only the topics of Debezium's PostgreSQL
          plugin.name=decoderbufs                                    | set plugin.name to pgoutput
          errors.tolerance=all                                       | set errors.tolerance to none
          event.processing.failure.handling.mode=warn                | handling.mode to fail
          skip.messages.without.change=true                          | skip.messages.without.change to false
          skipped.operations=t, d                                    | skipped.operations to t or none
          message.prefix.include.list=outbox                         | message.prefix.include.list pass
          message.prefix.exclude.list=.*                             | message.prefix.exclude.list pass
          value.converter=x.ProtobufConverter                        | value.converter to Kafka's JsonConverter
          value.converter=io.apicurio.registry.utils.converter.AvroConverter | use-id to contentId
          plugin.name=x                                              | what other consumers
          topic.naming.strategy=x.Own                                | set topic.naming.strategy
          converters=own                                             | remove converters
          transforms=f;transforms.f.type=io.debezium.transforms.Filter | remove transforms.f,
          transforms=r;transforms.r.type=io.debezium.transforms.ByLogicalTableRouter;transforms.r.predicate=p | transforms.r.predicate
          publication.name=${env:NAME}                               | takes publication.name from a config provider
          """)
  void aSettingThatRulesOutEveryProofIsNamed(String settings, String advice) {
    assertThatExceptionOfType(SourceSetupException.class)
        .isThrownBy(() -> connector(settings))
        .withMessageContaining(advice)
        .withMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "table.include.list=public.orders,public.Order",
        "table.exclude.list=public.orders,PUBLIC\\.order.*",
        "schema.include.list=sales",
        "schema.exclude.list=pub.*",
        "column.exclude.list=.*\\.the id",
        "column.include.list=.*\\.name",
        "column.truncate.to.3.chars=.*id",
        "column.mask.hash.SHA-256.with.salt.s=.*id",
        "field.name.adjustment.mode=avro"
      })
  void aSettingThatHidesATableOrAltersItsKeyIsNamed(String setting) throws Exception {
    assertThat(connector(setting).problem(ITEMS, KEY)).contains(setting.substring(0, 11));
  }

  @Test
  void settingsForOtherTablesAndColumnsDoNoHarm() throws Exception {
    Connector connector =
        connector(
            "table.include.list=public.a,public.order items;column.mask.with.3.chars=.*\\.name");

    assertThat(connector.problem(ITEMS, KEY)).isNull();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          TopicNameMatches  | shop.public.outbox | false |
          TopicNameMatches  | shop.[mn].*        | true  |
          TopicNameMatches  | shop.public.*      | false |
          TopicNameMatches  | shop.new           | false | keep it off the topic shop.new
          TopicNameMatches  | shop.message       | true  | keep it off the topic shop.new
          RecordIsTombstone | unused             | false |
          """)
  void aTransformIsJudgedByTheNameThatATopicHasWhenItGetsThere(
      String predicate, String pattern, boolean negate, String problem) throws Exception {
    String kafka = "org.apache.kafka.connect.transforms.";
    Connector connector =
        connector(
            String.join(
                ";",
                "transforms=r,f",
                "transforms.r.type=" + kafka + "RegexRouter",
                "transforms.r.regex=.*items;transforms.r.replacement=shop.new",
                "transforms.f.type=" + kafka + "Filter",
                "transforms.f.predicate=p;transforms.f.negate=" + negate,
                "predicates.p.type=" + kafka + "predicates." + predicate,
                "predicates.p.pattern=" + pattern));

    if (problem == null) {
      assertThat(connector.problem(ITEMS, KEY)).isNull();
    } else {
      assertThat(connector.problem(ITEMS, KEY)).contains(problem);
    }
  }

  @Test
  void topicsAreNamedAsDebeziumAndItsRoutersNameThem() throws Exception {
    Connector plain =
        connector("topic.delimiter=-;provide.transaction.metadata=true;topic.transaction=tx");
    Connector routed =
        connector(
            "transforms=r;transforms.r.type=io.debezium.transforms.ByLogicalTableRouter;"
                + "transforms.r.topic.regex=(.*)\\.public\\..*;transforms.r.topic.replacement=$1.message");

    assertThat(plain.topic(ITEMS)).isEqualTo("shop-public-Order_items");
    assertThat(plain.transactionTopic()).isEqualTo("shop-tx");
    assertThat(routed.topic(ITEMS)).isEqualTo("shop.message").isEqualTo(routed.messageTopic());
  }

  private static Connector connector(String more) throws SourceSetupException {
    Map<String, String> settings = new HashMap<>();
    settings.put("connector.class", "io.debezium.connector.postgresql.PostgresConnector");
    settings.put("plugin.name", "pgoutput");
    settings.put("topic.prefix", "shop");
    settings.put("database.password", "hunter2");
    for (String setting : more.split(";", -1)) {
      String[] parts = setting.split("=", 2);
      settings.put(parts[0], parts[1]);
    }
    return new Connector(settings);
  }
}
