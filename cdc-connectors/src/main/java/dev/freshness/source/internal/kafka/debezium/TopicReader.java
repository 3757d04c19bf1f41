package dev.freshness.source.internal.kafka.debezium;

import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.epoch.Epoch;
import dev.freshness.source.internal.kafka.Tail;
import dev.freshness.source.internal.postgres.log.LogEntry;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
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
  private final Tail tail;
  private final EventReader events;
  private final String greeting;
  private final Runnable onUnreadable;
  private final @Nullable Tally tally;
  private Plan plan;
  private boolean joined;
  private boolean heard;
  private byte @Nullable [] run;
  private long nextOffset = -1;
  private Event.Place place = Event.Place.START;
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

  /**
   * Reads by another plan, once the tail has its topics.
   *
   * @param endOfLog as it was after that
   * @return entries which say that earlier changes to the new tables have been passed over
   */
  List<LogEntry> follow(Plan next, long endOfLog) {
    List<LogEntry> missed = new ArrayList<>();
    Set<String> added = next.tablesNotIn(plan);
    next.tables()
        .forEach(
            (name, table) -> {
              if (added.contains(name)) {
                missed.add(new LogEntry.Lost(table.oid()));
              }
            });
    if (tally != null) {
      Set<String> kept = new HashSet<>(next.tables().keySet());
      kept.removeAll(added);
      tally.keepTo(kept);
    }
    events.follow(next, endOfLog);
    plan = next;
    return missed;
  }

  /** Returns whether the last poll brought any record. */
  boolean hasHeard() {
    return heard;
  }

  /** Waits a moment for entries. Every change that was committed before a nonce precedes it. */
  List<LogEntry> poll() throws SourceSetupException, InterruptedException {
    long began = System.nanoTime();
    List<LogEntry> entries = new ArrayList<>();
    ConsumerRecords<byte[], byte[]> records = tail.poll();
    heard = !records.isEmpty();
    for (ConsumerRecord<byte[], byte[]> record : records) {
      Event event = events.read(record.value());
      checkRun(record);
      if (record.topic().equals(plan.orderedTopic())) {
        checkOrder(record, event);
      }
      if (event instanceof Event.Row row) {
        entries.add(row.entry());
      } else if (event instanceof Event.Unreadable unreadable) {
        unreadable(record.topic(), unreadable.cause(), entries);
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

  private void unreadable(String topic, String cause, List<LogEntry> entries) {
    onUnreadable.run();
    if (topic.equals(plan.transactionTopic()) || (!joined && topic.equals(plan.messageTopic()))) {
      epoch.end("a record of the topic %s cannot be read: %s".formatted(topic, cause));
    }
    for (Plan.Followed table : plan.tables().values()) {
      if (table.topic().equals(topic)) {
        entries.add(new LogEntry.Lost(table.oid()));
      }
    }
  }

  private void checkOrder(ConsumerRecord<byte[], byte[]> record, Event event) {
    // With nothing to count against, a record that compaction has removed shows only here.
    if (tally == null && nextOffset >= 0 && record.offset() != nextOffset) {
      epoch.end(
          "the offsets of %s have a gap, as compaction and exactly-once delivery leave; %s"
              .formatted(record.topic(), Connector.NEEDS_METADATA + Connector.SHARED));
    }
    nextOffset = record.offset() + 1;
    Event.Place next;
    if (tally != null && event instanceof Event.End end) {
      next = end.place();
    } else if (tally == null && event instanceof Event.Message message) {
      next = message.place();
    } else {
      return;
    }
    // Before the greeting, the last records of the connector's former run may still arrive.
    if (joined && !next.follows(place)) {
      epoch.end(
          "the topic %s repeats the log or goes back in it; if another connector writes to it,"
                  .formatted(record.topic())
              + " give that one a topic.prefix of its own");
    }
    place = next;
  }

  /** Only changes have this header, and only in recent releases. */
  private void checkRun(ConsumerRecord<byte[], byte[]> record) {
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
