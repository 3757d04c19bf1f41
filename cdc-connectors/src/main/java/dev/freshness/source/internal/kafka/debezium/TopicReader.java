package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import org.apache.kafka.clients.consumer.ConsumerRecords;
import org.apache.kafka.common.header.Header;
import org.jspecify.annotations.Nullable;

/** One epoch's way through a connector's topics: it turns their records into log entries. */
final class TopicReader {
  private static final String RUN_HEADER = "__debezium.context.runId";
  private static final Duration STALL_LIMIT = Duration.ofSeconds(10);
  private static final int MAX_OPEN_TRANSACTIONS = 500_000;

  private final Epoch epoch;
  private final Plan plan;
  private final Tail tail;
  private final EventReader events;
  private final String greeting;
  private final Runnable onUnreadable;
  private final @Nullable Tally tally;
  private boolean joined;
  private boolean heard;
  private byte @Nullable [] run;
  private long nextOffset = -1;
  private long position;
  private long progress;
  private long stalledNanos;

  TopicReader(
      Epoch epoch,
      Plan plan,
      Tail tail,
      EventReader events,
      String greeting,
      Runnable onUnreadable) {
    this.epoch = epoch;
    this.plan = plan;
    this.tail = tail;
    this.events = events;
    this.greeting = greeting;
    this.onUnreadable = onUnreadable;
    tally = plan.transactionTopic() == null ? null : new Tally(greeting);
  }

  /** Returns whether the greeting has come back. */
  boolean hasJoined() {
    return joined;
  }

  /** Returns whether the last poll brought any record. */
  boolean hasHeard() {
    return heard;
  }

  /** Waits a moment for entries. Every change that was committed before a nonce precedes it. */
  List<LogEntry> poll() {
    long began = System.nanoTime();
    List<LogEntry> entries = new ArrayList<>();
    ConsumerRecords<byte[], byte[]> records = tail.poll();
    heard = !records.isEmpty();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      checkContinuity(record);
      Event event = events.read(record.value());
      if (event instanceof Event.Row row) {
        entries.add(row.entry());
      } else if (event instanceof Event.Unreadable) {
        unreadable(record, entries);
      }
      if (tally != null) {
        tally.add(event);
      } else if (event instanceof Event.Message message) {
        add(message.nonce(), entries);
      }
    }
    if (tally != null) {
      tally.takeProven().forEach(nonce -> add(nonce, entries));
      checkProgress(tally, System.nanoTime() - began);
    }
    return entries;
  }

  private void add(String nonce, List<LogEntry> entries) {
    joined |= nonce.equals(greeting);
    entries.add(new LogEntry.Nonce(nonce, ++position));
  }

  private void unreadable(ConsumerRecord<byte[], byte[]> record, List<LogEntry> entries) {
    onUnreadable.run();
    if (!joined && EventReader.isFramedForRegistry(record.value())) {
      epoch.end("the topic %s holds no JSON: %s".formatted(record.topic(), Connector.NEEDS_JSON));
    } else if (record.topic().equals(plan.transactionTopic())) {
      epoch.end("a record of the topic %s could not be read".formatted(record.topic()));
    }
    for (Plan.Followed table : plan.tables().values()) {
      if (table.topic().equals(record.topic())) {
        entries.add(new LogEntry.Lost(table.oid()));
      }
    }
  }

  private void checkContinuity(ConsumerRecord<byte[], byte[]> record) {
    // With nothing to count against, a record that compaction has removed shows only here.
    if (tally == null && nextOffset >= 0 && record.offset() != nextOffset) {
      epoch.end(
          "the offsets of %s have a gap, as compaction and exactly-once delivery leave; %s"
              .formatted(record.topic(), Connector.NEEDS_METADATA));
    }
    nextOffset = record.offset() + 1;
    Header header = record.headers().lastHeader(RUN_HEADER);
    if (joined && header != null) {
      if (run != null && !Arrays.equals(run, header.value())) {
        epoch.end("the topics hold records of another run of the connector, which may be a replay");
      }
      run = header.value();
    }
  }

  /** Only time spent on the topics counts, since the fence or the sink may hold the reader up. */
  private void checkProgress(Tally counts, long tookNanos) {
    boolean stalled = joined && counts.isWaiting() && counts.progress() == progress;
    stalledNanos = stalled ? stalledNanos + tookNanos : 0;
    progress = counts.progress();
    if (stalledNanos > STALL_LIMIT.toNanos() || counts.size() > MAX_OPEN_TRANSACTIONS) {
      epoch.end("the topics' changes do not add up to what the transaction metadata counts");
    }
  }
}
