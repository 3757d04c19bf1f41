package dev.freshness.source.internal;

import java.util.List;
import java.util.OptionalLong;
import java.util.function.Consumer;

/**
 * An ordered stream of changes and marks. {@link SourceEvent} states what each event proves.
 *
 * <p>A source recovers by itself from whatever can pass: it reports {@link SourceEvent.Stopped},
 * retries, and starts a new epoch. All methods may be called from any thread.
 */
public interface ChangeSource extends AutoCloseable {
  /**
   * Starts streaming from the log's current end, and returns without waiting for the first event. A
   * database that cannot be reached is retried in the background.
   *
   * @param sink receives the events in order, one call at a time; blocking it holds the stream back
   * @throws SourceSetupException if the database answers and the configuration cannot work: a wrong
   *     password or server setting, or not one capture that can be served
   */
  void start(List<Capture> captures, Consumer<List<SourceEvent>> sink) throws SourceSetupException;

  /**
   * Replaces the captures. Each new or changed one is answered with {@link SourceEvent.Described}
   * or {@link SourceEvent.Broken}. Does not block.
   */
  void recapture(List<Capture> captures);

  /**
   * Commits a nonce to the database, at some time after this call began. Does not block and does
   * not call the sink. Ids rise. A mark may be served by a later one, or be lost with its epoch.
   */
  void mark(long id);

  /** Returns how many bytes of log the database last said it holds for this source. */
  default OptionalLong retainedLogBytes() {
    return OptionalLong.empty();
  }

  /** Returns how many queries and marks the source has sent to the database so far. */
  long queries();

  /** Returns how many records of a topic could not be read; empty if the source reads no topic. */
  default OptionalLong unreadableRecords() {
    return OptionalLong.empty();
  }

  /** Stops, and gives back whatever makes the database retain its log. */
  @Override
  void close();
}
