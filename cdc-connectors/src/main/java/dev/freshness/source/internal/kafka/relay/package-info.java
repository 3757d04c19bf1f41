/** The relay, which writes PostgreSQL's log to a topic, and the source that reads it there. */
@NullMarked
package dev.freshness.source.internal.kafka.relay;

import org.jspecify.annotations.NullMarked;
