package dev.freshness.broker.internal.server;

import com.google.protobuf.ByteString;
import dev.freshness.protocol.internal.Key;
import dev.freshness.protocol.internal.wire.KeyColumn;
import dev.freshness.protocol.internal.wire.KeyType;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.Shape;
import dev.freshness.source.internal.SourceEvent;
import dev.freshness.source.internal.SourceSetupException;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;

/** A source with text keys and a thread of its own, whose marks come back at once. */
class FakeSource implements ChangeSource {
  volatile UnaryOperator<Key> fold = key -> key;
  volatile boolean stalled;
  volatile boolean closed;
  volatile List<Capture> captures = List.of();

  private final ExecutorService thread =
      new ThreadPoolExecutor(
          1,
          1,
          0,
          TimeUnit.SECONDS,
          new LinkedBlockingQueue<>(),
          new ThreadPoolExecutor.DiscardPolicy());
  private volatile Consumer<List<SourceEvent>> sink;
  private long position;

  @Override
  public void start(List<Capture> first, Consumer<List<SourceEvent>> events)
      throws SourceSetupException {
    sink = events;
    emit(new SourceEvent.Started(7));
    recapture(first);
  }

  @Override
  public void recapture(List<Capture> next) {
    KeyColumn id = KeyColumn.newBuilder().setName("id").setType(KeyType.KEY_TYPE_TEXT).build();
    Shape shape = new Shape(List.of(id), List.of(), key -> fold.apply(key));
    for (Capture capture : next) {
      if (captures.stream().noneMatch(capture::sameData)) {
        thread.execute(() -> sink.accept(List.of(new SourceEvent.Described(capture, shape))));
      }
    }
    captures = next;
  }

  @Override
  public void mark(long id) {
    if (!stalled) {
      thread.execute(() -> sink.accept(List.of(new SourceEvent.Marked(id, ++position))));
    }
  }

  /** Returns once the broker has taken the events. */
  void emit(SourceEvent... events) {
    CompletableFuture.runAsync(() -> sink.accept(List.of(events)), thread).join();
  }

  /** Changes the keys in one batch, to rows of the given size. */
  void change(String keyspace, int rowBytes, String... keys) {
    List<SourceEvent> events = new ArrayList<>();
    for (String key : keys) {
      ByteString row = ByteString.copyFrom(new byte[rowBytes]);
      events.add(new SourceEvent.Changed(keyspace, Key.of(key), row));
    }
    emit(events.toArray(SourceEvent[]::new));
  }

  @Override
  public OptionalLong retainedLogBytes() {
    return OptionalLong.of(4096);
  }

  @Override
  public OptionalLong unreadableRecords() {
    return OptionalLong.of(2);
  }

  @Override
  public long queries() {
    return 3;
  }

  @Override
  public void close() {
    closed = true;
    thread.shutdown();
  }
}
