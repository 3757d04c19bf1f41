package dev.freshness.source.internal.epoch;

import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.SourceEvent;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Consumer;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One unbroken run of a change stream. Any thread may end it, and the first reason stands. From
 * then on its events are dropped, so a thread that lingers cannot speak into the next epoch.
 */
public final class Epoch {
  /** Work that ends the epoch if it throws. */
  public interface Task {
    void run() throws Exception;
  }

  private static final Logger log = LoggerFactory.getLogger(Epoch.class);

  private final Demand demand;
  private final Consumer<List<SourceEvent>> sink;
  private final Function<Throwable, String> explainer;
  private final CompletableFuture<String> ending = new CompletableFuture<>();
  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private final Object sinkLock = new Object();
  private volatile OptionalLong retainedLogBytes = OptionalLong.empty();

  Epoch(Demand demand, Consumer<List<SourceEvent>> sink, Function<Throwable, String> explainer) {
    this.demand = demand;
    this.sink = sink;
    this.explainer = explainer;
  }

  /** Returns the captures as they now stand. */
  public List<CaptureRequest> requests() {
    return demand.requests();
  }

  public List<Capture> captures() {
    return requests().stream().map(CaptureRequest::capture).toList();
  }

  /** Says why the stream has not started yet. */
  public void waiting(String reason) {
    emit(List.of(new SourceEvent.Stopped(reason)));
  }

  /** Reports that the stream has started, and asks for the mark that describes the keyspaces. */
  public void start(long id) {
    emit(List.of(new SourceEvent.Started(id)));
    requestMark();
  }

  /** Hands events to the sink, which may block. */
  public void emit(List<SourceEvent> events) {
    synchronized (sinkLock) {
      if (!events.isEmpty() && !isOver()) {
        sink.accept(events);
      }
    }
  }

  /** Asks for a mark of the source's own. */
  public void requestMark() {
    demand.wake();
  }

  /** Waits for the next wish for a mark. It also returns early when the epoch ends. */
  public Optional<MarkRequest> awaitMarkRequest(Duration timeout) throws InterruptedException {
    return demand.await(timeout);
  }

  public void countQueries(int count) {
    demand.queries.add(count);
  }

  public void reportRetainedLogBytes(OptionalLong bytes) {
    retainedLogBytes = bytes;
  }

  public void end(String reason) {
    if (ending.complete(reason)) {
      demand.wake();
    }
  }

  public void fail(Throwable failure) {
    if (!isOver()) {
      log.debug("The epoch has failed", failure);
      end(explainer.apply(failure));
    }
  }

  public boolean isOver() {
    return ending.isDone();
  }

  /**
   * Waits until the future is done, and returns false if the time is up first.
   *
   * @throws CancellationException if the epoch is over
   */
  public boolean await(CompletableFuture<?> future, Duration timeout)
      throws InterruptedException, ExecutionException {
    try {
      CompletableFuture.anyOf(ending, future).get(timeout.toNanos(), TimeUnit.NANOSECONDS);
    } catch (TimeoutException e) {
      return false;
    }
    if (isOver()) {
      throw new CancellationException("the epoch is over");
    }
    return true;
  }

  /**
   * Runs the action the moment the epoch ends, or now if it has. It must not block: its job is to
   * free threads that do, as by closing their sockets.
   */
  public void onEnd(Task abort) {
    var unused = ending.thenRun(() -> quietly(abort));
  }

  /** Closes the resource once the end has been reported, last one first. That may block. */
  public <T extends AutoCloseable> T own(T resource) {
    synchronized (resources) {
      resources.push(resource);
    }
    return resource;
  }

  /** Runs the task on a thread of its own. */
  public Thread spawn(String name, Task task) {
    return daemon(
        name,
        () -> {
          try {
            task.run();
          } catch (Throwable failure) {
            fail(failure);
          }
        });
  }

  OptionalLong retainedLogBytes() {
    return isOver() ? OptionalLong.empty() : retainedLogBytes;
  }

  void reportEnd() {
    synchronized (sinkLock) {
      sink.accept(List.of(new SourceEvent.Stopped(ending.join())));
    }
  }

  void closeResources() {
    synchronized (resources) {
      resources.forEach(resource -> quietly(resource::close));
      resources.clear();
    }
  }

  static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    thread.start();
    return thread;
  }

  private static void quietly(Task task) {
    try {
      task.run();
    } catch (Exception e) {
      log.debug("Could not close a part of an epoch that is over", e);
    }
  }
}
