package dev.freshness.sim.internal.fault;

import static dev.freshness.sim.internal.fault.Scenario.KEYS;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.Column;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Row;
import dev.freshness.protocol.internal.wire.Value;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.postgres.proof.Fence;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** A source for one epoch, which keeps the contract of {@link SourceEvent} with the real fence. */
final class LogReader {
  private static final List<Column> ROW_COLUMNS =
      List.of(
          Column.newBuilder().setName("cell").build(),
          Column.newBuilder().setName("version").build());

  private final World world;
  private final Scenario scenario;
  private final Database database;
  private final Host host;
  private final Consumer<List<SourceEvent>> sink;
  private final Fence fence = new Fence();
  private final int[] catalogVersions;
  private final long[] resetThroughMark = new long[Scenario.KEYSPACES];
  private int next;
  private long lastMark;
  private long stalledUntil;
  private boolean firstIsOtherData;
  private boolean reading;
  private boolean stopped;

  LogReader(
      World world,
      Scenario scenario,
      Database database,
      Host host,
      Consumer<List<SourceEvent>> sink) {
    this.world = world;
    this.scenario = scenario;
    this.database = database;
    this.host = host;
    this.sink = sink;
    this.catalogVersions = database.catalogVersions.clone();
    this.next = database.log.size();
    // What is in the log but not visible yet will never be delivered, so it must be waited out.
    database.snapshot().running().stream().sorted().forEach(xid -> fence.delivered(xid.intValue()));
    database.onAppend(this::wake);
  }

  void start(List<Capture> captures) {
    long epoch = scenario.sharedPositions() ? database.relayEpoch : world.random.nextLong();
    List<SourceEvent> events = new ArrayList<>(List.of(new SourceEvent.Started(epoch)));
    captures.forEach(capture -> events.add(new SourceEvent.Described(capture, shape(capture))));
    firstIsOtherData = captures.stream().anyMatch(LogReader::isOtherData);
    sink.accept(events);
  }

  private Shape shape(Capture capture) {
    String key = capture.key() == null ? "id" : capture.key().get(0);
    return new Shape(
        List.of(KeyColumn.newBuilder().setName(key).setType(KeyType.KEY_TYPE_INTEGER).build()),
        ROW_COLUMNS,
        UnaryOperator.identity(),
        database.origin(capture.table()));
  }

  private static boolean isOtherData(Capture capture) {
    return capture.key() != null || !capture.table().equals(capture.keyspace());
  }

  void stop() {
    stopped = true;
    host.run(() -> sink.accept(List.of(new SourceEvent.Stopped("a fault"))));
  }

  void stall(long nanos) {
    stalledUntil = world.now() + nanos;
  }

  void mark(long id) {
    lastMark = id;
    if (!world.mishap(scenario.badFrames())) {
      world.after(delay(), () -> database.append(new Database.Nonce(this, id)));
    }
  }

  private long delay() {
    return world.delay(scenario.slowLinks() / 2, scenario.longestBound());
  }

  private void wake() {
    if (!reading && !stopped && !host.isDead()) {
      reading = true;
      host.after(Math.max(delay(), stalledUntil - world.now()), this::read);
    }
  }

  private void read() {
    reading = false;
    if (stopped) {
      return;
    }
    List<SourceEvent> events = new ArrayList<>();
    while (next < database.log.size() && take(database.log.get(next), events)) {
      next++;
    }
    if (next < database.log.size()) {
      stalledUntil = Math.max(stalledUntil, world.now() + 20 * World.MILLI);
      wake();
    }
    sink.accept(events);
  }

  /** Returns false if the record is a mark that has to wait at the fence. */
  private boolean take(Database.LogRecord record, List<SourceEvent> events) {
    if (record instanceof Database.Write write) {
      fence.delivered(write.xid());
      if (firstIsOtherData && write.cell() < KEYS) {
        return true; // The change is to none of the keys that the keyspace now stands for.
      }
      ByteString row =
          Row.newBuilder()
              .addValues(Value.newBuilder().setInteger(write.cell()))
              .addValues(Value.newBuilder().setInteger(write.version()))
              .build()
              .toByteString();
      events.add(
          new SourceEvent.Changed(
              Scenario.keyspaceName(write.cell() / KEYS),
              Key.of((long) (write.cell() % KEYS)),
              world.mishap(0.05) ? null : row,
              next));
    } else if (record instanceof Database.Truncate truncate) {
      events.add(new SourceEvent.Reset(Scenario.keyspaceName(truncate.keyspace()), "TRUNCATE"));
    } else if (record instanceof Database.Nonce nonce && nonce.reader() == this) {
      if (!fence.passes(database.snapshot())) {
        return false;
      }
      checkCatalog(nonce.mark(), events);
      events.add(new SourceEvent.Marked(nonce.mark(), next));
    }
    return true;
  }

  private void checkCatalog(long mark, List<SourceEvent> events) {
    for (int keyspace = 0; keyspace < Scenario.KEYSPACES; keyspace++) {
      boolean changed = catalogVersions[keyspace] != database.catalogVersions[keyspace];
      if (changed || resetThroughMark[keyspace] > 0) {
        events.add(new SourceEvent.Reset(Scenario.keyspaceName(keyspace), "DDL"));
      }
      if (changed) {
        catalogVersions[keyspace] = database.catalogVersions[keyspace];
        resetThroughMark[keyspace] = lastMark + 1;
      } else if (mark >= resetThroughMark[keyspace]) {
        resetThroughMark[keyspace] = 0;
      }
    }
  }
}
