package dev.freshness.source.internal.kafka.relay;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.invalidate;
import static dev.freshness.source.internal.Feed.update;
import static dev.freshness.source.internal.kafka.SharedKafka.KAFKA;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.harness.internal.Resources;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.kafka.KeyedTable;
import dev.freshness.source.internal.kafka.SharedKafka;
import dev.freshness.source.internal.kafka.TopicSetup;
import dev.freshness.source.internal.kafka.format.RelayRecord;
import dev.freshness.source.internal.postgres.Servers;
import dev.freshness.source.internal.setup.DatabaseSetup.Examination;
import dev.freshness.source.internal.setup.Finding;
import java.sql.Connection;
import java.sql.Statement;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.UUID;
import java.util.stream.IntStream;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;

/** Brokers that read a relay's topic, and what Kafka can do to them. */
class RelaySourceTest {
  private static final Duration A_WHILE = Duration.ofMillis(500);

  private static Relayed relayed;

  private final Resources resources = new Resources();
  private final String name = UUID.randomUUID().toString();

  @BeforeAll
  static void startRelay() throws Exception {
    relayed = new Relayed();
  }

  @AfterAll
  static void stopRelay() {
    relayed.close();
  }

  @AfterEach
  void closeBrokers() {
    resources.close();
  }

  @Test
  void brokersAgreeOnTheEpochAndOnWhereEachChangeStands() throws Exception {
    Feed one = broker();
    Feed other = broker();
    one.sync();
    long before = one.position();

    rename();
    assertThat(other.sync()).containsExactly(renamed());
    assertThat(one.sync()).containsExactly(renamed());

    assertThat(one.epoch()).isEqualTo(other.epoch());
    assertThat(one.changePosition())
        .isEqualTo(other.changePosition())
        .isGreaterThan(before)
        .isLessThanOrEqualTo(other.position());
    assertThat(other.position()).isLessThan(one.position());
  }

  @Test
  void changesAreSpreadOverThePartitionsAndEachMarkIsInAllOfThem() throws Exception {
    Feed feed = broker();
    int partitions = KAFKA.partitions(relayed.topic);
    for (int i = 0; i < partitions; i++) {
      rename();
      feed.sync();
    }

    for (int partition = 0; partition < partitions; partition++) {
      List<RelayRecord> epoch = new ArrayList<>();
      for (ConsumerRecord<byte[], byte[]> record : relayed.records(partition)) {
        if (record.value()[0] == 1 && Records.parse(record.value()).getEpoch() == feed.epoch()) {
          epoch.add(Records.parse(record.value()));
        }
      }
      assertThat(epoch)
          .anyMatch(RelayRecord::hasChanges)
          .anyMatch(record -> record.hasMark() && record.getSequence() == feed.position());
    }
  }

  @Test
  void oneStalledPartitionHoldsEveryMarkBack() throws Exception {
    Feed feed = broker();
    long mark;
    try (AutoCloseable stall = KAFKA.stall(relayed.topic, 1)) {
      rename();
      mark = feed.mark();
      assertThat(feed.marksWithin(mark, A_WHILE)).isFalse();
    }

    assertThat(feed.awaitMark(mark)).containsExactly(renamed());
  }

  @Test
  void recordsThatRetentionHasRemovedEndTheEpoch() throws Exception {
    Feed feed = broker();
    try (AutoCloseable stall = KAFKA.stall(relayed.topic, 1)) {
      rename();
      assertThat(feed.marksWithin(feed.mark(), A_WHILE)).isFalse();
      KAFKA.expire(relayed.topic, 1);
      feed.awaitStopped("retention.ms");
    }

    assertServes(feed);
  }

  @Test
  void addedPartitionsEndTheEpochAndAreUsedInTheNext() throws Exception {
    Feed feed = broker();
    int added = KAFKA.partitions(relayed.topic);

    KAFKA.addPartitions(relayed.topic, 1);

    feed.awaitStopped("");
    assertServes(feed);
    assertThat(relayed.records(added)).isNotEmpty();
  }

  @Test
  void aTopicThatIsDeletedIsCreatedAgainAndNothingCarriesOver() throws Exception {
    Relayed own = resources.add(new Relayed());
    Feed feed = resources.add(new Feed(own.newSource(), capture("items"))).awaitServed("items");
    Long first = feed.epoch();

    KAFKA.deleteTopic(own.topic);

    feed.awaitStopped("");
    feed.awaitServed("items");
    assertThat(feed.epoch()).isNotEqualTo(first);
  }

  @Test
  void aReplayedChangeEndsTheEpochAndIsNotReportedAgain() throws Exception {
    Feed feed = broker();
    relayed.database.execute("UPDATE items SET name = 'old " + name + "'");
    feed.sync();
    rename();
    feed.sync();
    ConsumerRecord<byte[], byte[]> old =
        IntStream.range(0, KAFKA.partitions(relayed.topic))
            .mapToObj(relayed::records)
            .flatMap(List::stream)
            .filter(record -> new String(record.value(), ISO_8859_1).contains("old " + name))
            .findFirst()
            .orElseThrow();

    KAFKA.write(new ProducerRecord<>(old.topic(), old.partition(), null, old.value()));

    feed.awaitStopped("repeats records");
    assertThat(feed.sync()).noneMatch(SourceEvent.Changed.class::isInstance);
  }

  @Test
  void recordsThatCannotBeReadEndTheEpochAndAreCounted() throws Exception {
    Feed feed = broker();

    KAFKA.write(new ProducerRecord<>(relayed.topic, "{}".getBytes(UTF_8)));
    feed.awaitStopped("no relay wrote");
    assertServes(feed);
    KAFKA.write(new ProducerRecord<>(relayed.topic, new byte[] {2, 0}));
    feed.awaitStopped("version 2");

    assertThat(feed.source().unreadableRecords()).hasValue(2);
  }

  @Test
  void aRowTooLargeForKafkaIsInvalidatedAndItsOldValueIsNotPushed() throws Exception {
    relayed.database.execute(
        "CREATE TABLE pages (id bigint PRIMARY KEY, body text)",
        "ALTER TABLE pages REPLICA IDENTITY FULL",
        "INSERT INTO pages VALUES (1, 'short')");
    relayed.forward("pages");
    Feed feed = resources.add(new Feed(relayed.newSource(), capture("pages"))).awaitServed("pages");

    relayed.database.execute(
        "UPDATE pages SET body = repeat('x', 3000000)", "INSERT INTO pages VALUES (2, 'two')");

    assertThat(feed.sync()).containsExactly(invalidate("pages", 1L), update("pages", 2L, "two"));
  }

  @Test
  void keysOfTimeTruthAndBytesAreThoseThatAgentsWatch() throws Exception {
    relayed.database.execute(KeyedTable.CREATE);
    relayed.forward("keyed");
    Feed feed = resources.add(new Feed(relayed.newSource(), KeyedTable.captures()));
    feed.awaitServed(KeyedTable.COLUMNS.toArray(String[]::new));

    relayed.database.execute(KeyedTable.INSERT);

    assertThat(feed.sync())
        .containsExactlyInAnyOrderElementsOf(KeyedTable.changes(KeyedTable.COLUMNS));
  }

  @Test
  void aTableIsServedOnlyWhileTheRelayForwardsIt() throws Exception {
    relayed.database.execute("CREATE TABLE extras (id bigint PRIMARY KEY)");
    Feed feed = resources.add(new Feed(relayed.newSource(), capture("items"), capture("extras")));
    assertThat(feed.awaitBroken("extras", "does not forward")).contains("public.extras", "tables");

    relayed.forward("extras");
    feed.awaitServed("items", "extras");
    relayed.database.execute("INSERT INTO extras VALUES (4)");
    assertThat(feed.sync()).containsExactly(update("extras", 4L));

    relayed.forward();
    feed.awaitBroken("extras", "does not forward");
  }

  @Test
  void aChangeThatWasHiddenFromTheRelayResetsTheKeyspaceBeforeTheNextMark() throws Exception {
    Feed feed = broker();
    String publication = "ALTER PUBLICATION " + relayed.database.name();

    relayed.database.execute(
        "BEGIN; %s DROP TABLE items; UPDATE items SET name = 'unseen'; %s ADD TABLE items; COMMIT"
            .formatted(publication, publication));

    assertThat(Feed.resets(feed.sync(), "items")).isTrue();
    assertServes(feed);
  }

  @Test
  void aNewBrokerProvesNothingUntilTheTransactionsThatItFoundOpenHaveEnded() throws Exception {
    broker();
    Feed feed;
    try (Connection open = relayed.database.connect();
        Statement statement = open.createStatement()) {
      open.setAutoCommit(false);
      statement.execute("UPDATE items SET name = 'early'");
      feed = resources.add(new Feed(relayed.newSource(), capture("items")));

      feed.awaitBroken("items", "waiting for the transactions");
      assertThat(feed.sync()).noneMatch(SourceEvent.Described.class::isInstance);
      open.commit();
    }

    assertServes(feed);
  }

  @Test
  void aBrokerOfAnotherDatabaseNeverStarts() throws Exception {
    PostgresDatabase other = Servers.newDatabase(14);
    other.execute("CREATE TABLE items (id bigint PRIMARY KEY)");
    ChangeSource source =
        new RelaySource(Servers.settings(other), SharedKafka.plain(), relayed.topic);

    resources.add(new Feed(source, capture("items"))).awaitStopped("is a relay of this database");
  }

  @Test
  void theDoctorMeasuresMarksAndNamesTheTableThatIsNotForwarded() throws Exception {
    relayed.database.execute("CREATE TABLE forgotten (id bigint PRIMARY KEY)");
    broker();

    Examination examination =
        new TopicSetup(Servers.settings(relayed.database), relayed::newSource)
            .examine(List.of(capture("items"), capture("forgotten")));

    assertThat(examination.markRoundTrips()).isNotEmpty();
    assertThat(examination.findings())
        .filteredOn(finding -> finding.level() != Finding.Level.OK)
        .singleElement()
        .satisfies(
            finding -> assertThat(finding.message()).contains("not forward public.forgotten"));
  }

  private Feed broker() throws SourceSetupException {
    return resources.add(new Feed(relayed.newSource(), capture("items"))).awaitServed("items");
  }

  private void assertServes(Feed feed) {
    feed.awaitServed("items");
    rename();
    assertThat(feed.sync()).containsExactly(renamed());
  }

  private void rename() {
    relayed.database.execute("UPDATE items SET name = '" + name + "'");
  }

  private SourceEvent renamed() {
    return update("items", 1L, name);
  }
}
