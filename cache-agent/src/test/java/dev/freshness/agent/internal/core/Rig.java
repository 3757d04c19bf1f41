package dev.freshness.agent.internal.core;

import dev.freshness.agent.Read;
import dev.freshness.agent.internal.core.context.AgentSettings;
import dev.freshness.agent.internal.core.context.CacheSettings;
import dev.freshness.agent.internal.core.context.Environment;
import dev.freshness.agent.internal.core.context.Transport;
import dev.freshness.agent.internal.core.load.Fill;
import dev.freshness.agent.internal.core.load.Job;
import dev.freshness.agent.internal.core.load.Lookup;
import dev.freshness.agent.internal.core.load.Runner;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.AgentFrame;
import dev.freshness.protocol.internal.wire.Batch;
import dev.freshness.protocol.internal.wire.BrokerFrame;
import dev.freshness.protocol.internal.wire.Column;
import dev.freshness.protocol.internal.wire.Description;
import dev.freshness.protocol.internal.wire.Directory;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.protocol.internal.wire.Position;
import dev.freshness.protocol.internal.wire.Request;
import dev.freshness.protocol.internal.wire.Row;
import dev.freshness.protocol.internal.wire.Update;
import dev.freshness.protocol.internal.wire.Value;
import dev.freshness.protocol.internal.wire.Watch;
import dev.freshness.protocol.internal.wire.Watermark;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;

/** An agent core on a fake clock, whose broker and loaders the test plays by hand. */
public final class Rig implements Environment {
  public static final long MILLI = 1_000_000;
  public static final long T = 1000 * MILLI;
  public static final Description DESCRIPTION =
      Description.newBuilder()
          .setBoundNanos(T)
          .setMaxKeyBytes(4096)
          .addKeyColumns(KeyColumn.newBuilder().setName("id").setType(KeyType.KEY_TYPE_INTEGER))
          .addRowColumns(Column.newBuilder().setName("name"))
          .build();

  /** Long enough for a watch to have been sent. */
  static final long LINGER = T / 20;

  final AgentCore agent;
  final List<Stream> streams = new ArrayList<>();

  /** Jobs that have begun and wait for the test to end them. */
  final ArrayDeque<Job<Long, String>> jobs = new ArrayDeque<>();

  private final Runner runner =
      new Runner() {
        @Override
        public void cancel() {
          interrupts++;
        }

        @Override
        public boolean waitsForConnection() {
          return poolIsEmpty;
        }
      };

  final Fill<Long, String> fill =
      job -> {
        if (job.begin(runner)) {
          jobs.add(job);
        }
      };

  boolean poolIsEmpty;
  int interrupts;
  public long now = 1;
  long position = 100;
  long epoch = 7;
  private long wakeNanos;

  public Rig() {
    this(32, "broker");
  }

  public Rig(int maxConcurrentLoads, String... brokers) {
    AgentSettings settings =
        new AgentSettings("test", List.of(brokers), maxConcurrentLoads, 3, Duration.ofSeconds(3));
    agent = new AgentCore(settings, this, new SplittableRandom(1));
    agent.tick();
  }

  @Override
  public long nanos() {
    return now;
  }

  @Override
  public void wakeAt(long nanos) {
    wakeNanos = nanos;
  }

  @Override
  public Transport connect(String broker, Transport.Listener listener) {
    Stream stream = new Stream(listener);
    streams.add(stream);
    return stream;
  }

  Stream stream() {
    return streams.get(streams.size() - 1);
  }

  public void advance(long nanos) {
    long end = now + nanos;
    while (wakeNanos <= end) {
      now = Math.max(now, wakeNanos);
      agent.tick();
      List.copyOf(streams).forEach(Stream::answerQuestions);
    }
    now = end;
  }

  /** Lets time pass while the brokers send empty batches. */
  public void advanceProven(long nanos) {
    for (long passed = 0; passed < nanos; passed += T / 2) {
      advance(T / 2);
      for (Stream broker : List.copyOf(streams)) {
        if (!broker.closed && broker.sequence > 0) {
          broker.batch(batch -> {});
        }
      }
    }
  }

  CacheCore<Long, String> cache(Consumer<CacheSettings<Long, String>> options) {
    return cache("products", options);
  }

  CacheCore<Long, String> cache(String keyspace, Consumer<CacheSettings<Long, String>> options) {
    CacheSettings<Long, String> settings =
        new CacheSettings<>(keyspace == null ? "page" : keyspace, keyspace, Long.class);
    settings.capacity = Long.MAX_VALUE;
    settings.mapper = keyspace == null ? null : row -> row.getString("name");
    options.accept(settings);
    return agent.newCache(settings, fill);
  }

  /** Returns a cache that has had its first proven batch. */
  public CacheCore<Long, String> provenCache(Consumer<CacheSettings<Long, String>> options) {
    CacheCore<Long, String> cache = cache(options);
    stream().greet();
    stream().batch(batch -> batch.setDescription(DESCRIPTION));
    return cache;
  }

  CompletableFuture<Read<String>> read(CacheCore<Long, String> cache, long key) {
    return read(cache, key, CacheSettings.UNLIMITED, null);
  }

  CompletableFuture<Read<String>> read(
      CacheCore<Long, String> cache, long key, long maxStaleness, Job<?, ?> parent) {
    return read(cache, key, fill, maxStaleness, parent);
  }

  CompletableFuture<Read<String>> read(
      CacheCore<Long, String> cache, long key, Fill<Long, String> with) {
    return read(cache, key, with, CacheSettings.UNLIMITED, null);
  }

  private CompletableFuture<Read<String>> read(
      CacheCore<Long, String> cache,
      long key,
      Fill<Long, String> with,
      long maxStaleness,
      Job<?, ?> parent) {
    now++;
    CompletableFuture<Read<String>> result = new CompletableFuture<>();
    drive(cache.lookUp(List.of(key), with, false, maxStaleness, parent), result);
    return result;
  }

  private static void drive(Lookup<Long, String> lookup, CompletableFuture<Read<String>> result) {
    try {
      CompletableFuture<?> wait = lookup.step();
      if (wait == null) {
        result.complete(lookup.result(0));
      } else {
        var unused = wait.thenRun(() -> drive(lookup, result));
      }
    } catch (RuntimeException e) {
      result.completeExceptionally(e);
    }
  }

  /** Reads a key that must miss, answers its load, and lets its watch go out. */
  public void load(CacheCore<Long, String> cache, long key, String value) {
    loadAtOnce(cache, key, value);
    advance(LINGER);
  }

  public void loadAtOnce(CacheCore<Long, String> cache, long key, String value) {
    var unused = read(cache, key);
    jobs.removeLast().complete(value);
  }

  public void tick() {
    agent.tick();
  }

  /** Returns what a read gets from memory, or "miss". It starts no load. */
  public String peek(CacheCore<Long, String> cache, long key) {
    now++;
    if (cache.awaitsMapping(key)) {
      // Takes the step that maps the row. A load that it makes if the entry is too old never
      // begins.
      var unused =
          cache.lookUp(List.of(key), job -> {}, false, CacheSettings.UNLIMITED, null).step();
    }
    Object hit = cache.hit(key);
    return hit == CacheCore.MISS ? "miss" : (String) hit;
  }

  public static Update update(long watch, String name) {
    Row row = Row.newBuilder().addValues(Value.newBuilder().setText(name)).build();
    return Update.newBuilder().setWatch(watch).setRow(row.toByteString()).build();
  }

  /** The broker's end of one stream. Batches go to the first subscription unless told otherwise. */
  final class Stream implements Transport {
    final Listener listener;
    final List<AgentFrame> frames = new ArrayList<>();
    private final ArrayDeque<Integer> questions = new ArrayDeque<>();
    final List<Integer> subscriptions = new ArrayList<>();

    /** What the broker answers when the agent only asks. */
    Description description = DESCRIPTION;

    int maxSubscriptions = 10_000;
    boolean closed;
    long sequence;

    Stream(Listener listener) {
      this.listener = listener;
    }

    @Override
    public boolean isReady() {
      return true;
    }

    @Override
    public void send(AgentFrame frame) {
      frames.add(frame);
      for (Request request : frame.getRequestsList()) {
        if (request.hasSubscribe()) {
          (request.getUnsubscribe() ? questions : subscriptions).add(request.getSubscription());
        } else if (request.getUnsubscribe()) {
          subscriptions.remove((Integer) request.getSubscription());
        }
      }
    }

    private void answerQuestions() {
      while (!questions.isEmpty()) {
        Batch.Builder answer =
            Batch.newBuilder().setSubscription(questions.remove()).setDescription(description);
        listener.received(
            BrokerFrame.newBuilder().setSequence(++sequence).addBatches(answer).build());
      }
    }

    @Override
    public void close() {
      closed = true;
    }

    List<Request> requests() {
      return frames.stream().flatMap(frame -> frame.getRequestsList().stream()).toList();
    }

    List<Watch> watches() {
      return requests().stream().flatMap(request -> request.getWatchesList().stream()).toList();
    }

    List<Long> unwatches() {
      return requests().stream().flatMap(request -> request.getUnwatchesList().stream()).toList();
    }

    long marksAsked() {
      return requests().stream().filter(Request::getMark).count();
    }

    /** Returns the number of the key's latest watch. */
    long watchOf(long key) {
      return watches().stream()
          .filter(watch -> watch.getKey().equals(Key.of(key).toByteString()))
          .mapToLong(Watch::getNumber)
          .max()
          .orElseThrow();
    }

    void greet() {
      greet("products");
    }

    void greet(String keyspace) {
      listener.received(
          BrokerFrame.newBuilder()
              .setSequence(++sequence)
              .setDirectory(
                  Directory.newBuilder()
                      .addKeyspaces(keyspace)
                      .setMaxSubscriptions(maxSubscriptions))
              .build());
      advance(1);
    }

    /** Sends a batch whose mark was issued just now, and that accepts every watch so far. */
    void batch(Consumer<Batch.Builder> news) {
      batchAt(++now, news);
    }

    void batchAt(long watermark, Consumer<Batch.Builder> news) {
      listener.received(frame(watermark, news));
      advance(1);
    }

    BrokerFrame frame(long watermark, Consumer<Batch.Builder> news) {
      Batch.Builder batch =
          Batch.newBuilder()
              .setSubscription(subscriptions.isEmpty() ? 1 : subscriptions.get(0))
              .setProven(true)
              .setPosition(Position.newBuilder().setEpoch(epoch).setOffset(++position))
              .setAnsweredThrough(watches().stream().mapToLong(Watch::getNumber).max().orElse(0));
      news.accept(batch);
      return BrokerFrame.newBuilder()
          .setSequence(++sequence)
          .setWatermark(Watermark.newBuilder().setEchoNanos(watermark))
          .addBatches(batch)
          .build();
    }
  }
}
