/** The choice between an update and an invalidate. It steers cost, never freshness. */
@NullMarked
package dev.freshness.broker.internal.policy;

import org.jspecify.annotations.NullMarked;
