package dev.freshness.cli.internal.relay;

import dev.freshness.source.internal.SourceEvent;
import java.util.List;
import java.util.function.Consumer;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Logs what a relay reports, and a lasting problem only once. */
final class RelayLog implements Consumer<List<SourceEvent>> {
  private static final Logger log = LoggerFactory.getLogger(RelayLog.class);

  private final String topic;
  private String problem = "";

  RelayLog(String topic) {
    this.topic = topic;
  }

  @Override
  public void accept(List<SourceEvent> events) {
    for (SourceEvent event : events) {
      if (event instanceof SourceEvent.Started started) {
        problem = "";
        log.info("Relaying to the topic {} in epoch {}", topic, Long.toHexString(started.epoch()));
      } else if (event instanceof SourceEvent.Stopped stopped
          && !stopped.reason().equals(problem)) {
        problem = stopped.reason();
        log.warn("Not relaying: {}", problem);
      } else if (event instanceof SourceEvent.Described described) {
        log.info("Table {} is being forwarded", described.capture().table());
      } else if (event instanceof SourceEvent.Broken broken) {
        log.warn("Table {} is not being forwarded: {}", broken.keyspace(), broken.reason());
      }
    }
  }
}
