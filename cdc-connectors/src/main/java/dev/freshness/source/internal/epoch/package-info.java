/** What every source needs, whatever its database: epochs, marks and Debezium's engine. */
@NullMarked
package dev.freshness.source.internal.epoch;

import org.jspecify.annotations.NullMarked;
