package dev.freshness.agent.internal;

import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.AppenderBase;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.slf4j.LoggerFactory;

/** Gathers what the agent logs while it is open. */
public final class Logs extends AppenderBase<ILoggingEvent> implements AutoCloseable {
  private final Logger agent = (Logger) LoggerFactory.getLogger("dev.freshness.agent");
  private final List<String> lines = new CopyOnWriteArrayList<>();

  public Logs() {
    start();
    agent.addAppender(this);
  }

  @Override
  protected void append(ILoggingEvent event) {
    lines.add(event.getFormattedMessage());
  }

  public List<String> containing(String text) {
    return lines.stream().filter(line -> line.contains(text)).toList();
  }

  @Override
  public void close() {
    agent.detachAppender(this);
  }
}
