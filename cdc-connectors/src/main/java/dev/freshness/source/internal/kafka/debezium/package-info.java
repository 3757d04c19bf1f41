/** The source that reads the topics of a Debezium connector on Kafka Connect. */
@NullMarked
package dev.freshness.source.internal.kafka.debezium;

import org.jspecify.annotations.NullMarked;
