package dev.freshness.source.internal.kafka.debezium;

/** A record that cannot be read. The message says why, and holds nothing of the record. */
final class MalformedException extends Exception {
  private static final long serialVersionUID = 1;

  MalformedException(String message) {
    super(message);
  }
}
