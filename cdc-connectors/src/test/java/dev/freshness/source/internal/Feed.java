package dev.freshness.source.internal;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.RowCodec;
import dev.freshness.source.internal.SourceEvent.Broken;
import dev.freshness.source.internal.SourceEvent.Changed;
import dev.freshness.source.internal.SourceEvent.Described;
import dev.freshness.source.internal.SourceEvent.Marked;
import dev.freshness.source.internal.SourceEvent.Reset;
import dev.freshness.source.internal.SourceEvent.Started;
import dev.freshness.source.internal.SourceEvent.Stopped;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;

/**
 * Stands in for the broker. It takes a source's events on the test's thread, keeps the state that
 * they describe, and checks their order as it goes.
 */
public final class Feed implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final ChangeSource source;
  private final LinkedBlockingQueue<SourceEvent> queue = new LinkedBlockingQueue<>();
  private final List<SourceEvent> taken = new ArrayList<>();
  private final Map<String, Shape> shapes = new HashMap<>();
  private final Map<String, String> problems = new HashMap<>();
  private Long epoch;
  private String stoppedBecause = "";
  private long issued;
  private long marked;
  private long position;
  private long changePosition;

  /** Starts the source. */
  public Feed(ChangeSource source, Capture... captures) throws SourceSetupException {
    this.source = source;
    source.start(List.of(captures), queue::addAll);
  }

  /** Captures a table by its primary key, as a keyspace of the same name. */
  public static Capture capture(String table) {
    return capture(table, table, null);
  }

  public static Capture capture(String keyspace, String table, List<String> key) {
    return new Capture(keyspace, table, key, null, Duration.ofMillis(200));
  }

  public static Changed invalidate(String keyspace, Object... key) {
    return new Changed(keyspace, Key.of(key), null);
  }

  /** Returns the change that pushes a row whose first value is its key. */
  public static Changed update(String keyspace, Object... row) {
    return new Changed(keyspace, Key.of(row[0]), RowCodec.encode(Arrays.asList(row)));
  }

  /** Returns whether the events end every watch on the keyspace. */
  public static boolean resets(List<SourceEvent> events, String keyspace) {
    return events.stream()
        .anyMatch(
            event ->
                event instanceof Stopped
                    || (event instanceof Reset reset && reset.keyspace().equals(keyspace))
                    || (event instanceof Broken broken && broken.keyspace().equals(keyspace))
                    || (event instanceof Described described
                        && described.capture().keyspace().equals(keyspace)));
  }

  public ChangeSource source() {
    return source;
  }

  /** Returns the keyspace's shape, or null while marks prove nothing for it. */
  public Shape shape(String keyspace) {
    return shapes.get(keyspace);
  }

  /** Returns the current epoch, or null between two. */
  public Long epoch() {
    return epoch;
  }

  /** Returns the position of the last mark. */
  public long position() {
    return position;
  }

  /** Returns the position of the last change. The changes that are returned leave theirs out. */
  public long changePosition() {
    return changePosition;
  }

  /** Asks for a mark, and returns what came since the last call and before that mark. */
  public List<SourceEvent> sync() {
    return awaitMark(mark());
  }

  public long mark() {
    source.mark(++issued);
    return issued;
  }

  /** Returns what came before the mark, which is asked for again if its epoch ends. */
  public List<SourceEvent> awaitMark(long id) {
    await("mark " + id, () -> marked >= id, false);
    List<SourceEvent> events = List.copyOf(taken);
    taken.clear();
    return events;
  }

  /** Takes events for a while, and returns whether the mark was among them. */
  public boolean marksWithin(long id, Duration time) {
    long deadline = System.nanoTime() + time.toNanos();
    while (marked < id && System.nanoTime() - deadline < 0) {
      takeOne();
    }
    return marked >= id;
  }

  /** Waits until the keyspaces are served and a mark brings no news of them. */
  public Feed awaitServed(String... keyspaces) {
    List<SourceEvent> news;
    do {
      await(
          "serving " + List.of(keyspaces),
          () -> shapes.keySet().containsAll(List.of(keyspaces)),
          true);
      news = sync();
    } while (anyReset(news, keyspaces));
    return this;
  }

  /** Forgets the keyspace's shape, as the broker does for a new capture, and waits for another. */
  public void awaitDescribedAgain(String keyspace) {
    shapes.remove(keyspace);
    awaitServed(keyspace);
  }

  /** Waits until the keyspace is broken for a reason that holds this text, and returns it whole. */
  public String awaitBroken(String keyspace, String text) {
    await("'" + text + "'", () -> problems.getOrDefault(keyspace, "").contains(text), true);
    return problems.get(keyspace);
  }

  /** Waits until the source is stopped for a reason that holds this text, and returns it whole. */
  public String awaitStopped(String text) {
    await("a stop with '" + text + "'", () -> epoch == null && stoppedWith(text), true);
    return stoppedBecause;
  }

  @Override
  public void close() {
    source.close();
  }

  private boolean stoppedWith(String text) {
    return !stoppedBecause.isEmpty() && stoppedBecause.contains(text);
  }

  private static boolean anyReset(List<SourceEvent> events, String... keyspaces) {
    return Arrays.stream(keyspaces).anyMatch(keyspace -> resets(events, keyspace));
  }

  private void await(String what, BooleanSupplier done, boolean keepMarking) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (!done.getAsBoolean()) {
      assertThat(System.nanoTime() - deadline)
          .withFailMessage("gave up on %s; stopped: %s; broken: %s", what, stoppedBecause, problems)
          .isNegative();
      if (!takeOne() && keepMarking) {
        mark();
      }
    }
  }

  private boolean takeOne() {
    try {
      SourceEvent event = queue.poll(50, TimeUnit.MILLISECONDS);
      if (event != null) {
        apply(event);
      }
      return event != null;
    } catch (InterruptedException e) {
      throw new AssertionError(e);
    }
  }

  private void apply(SourceEvent event) {
    if (event instanceof Stopped stopped) {
      epoch = null;
      stoppedBecause = stopped.reason();
      shapes.clear();
      problems.clear();
    } else if (event instanceof Started started) {
      epoch = started.epoch();
      position = Long.MIN_VALUE;
      shapes.clear();
      mark();
    }
    assertThat(event instanceof Stopped || epoch != null).as("%s within an epoch", event).isTrue();
    if (event instanceof Marked mark) {
      assertThat(mark.id()).as("a mark's id").isGreaterThan(marked).isLessThanOrEqualTo(issued);
      assertThat(mark.position()).as("a mark's position").isGreaterThan(position);
      marked = mark.id();
      position = mark.position();
      return;
    }
    if (event instanceof Changed changed) {
      assertThat(changed.position()).as("a change's position").isGreaterThan(position);
      changePosition = changed.position();
      taken.add(new Changed(changed.keyspace(), changed.key(), changed.row()));
      return;
    }
    if (event instanceof Described described) {
      shapes.put(described.capture().keyspace(), described.shape());
      problems.remove(described.capture().keyspace());
    } else if (event instanceof Broken broken) {
      shapes.remove(broken.keyspace());
      problems.put(broken.keyspace(), broken.reason());
    }
    taken.add(event);
  }
}
