/** Kafka's clients, and what the sources that read topics have in common. */
@NullMarked
package dev.freshness.source.internal.kafka;

import org.jspecify.annotations.NullMarked;
