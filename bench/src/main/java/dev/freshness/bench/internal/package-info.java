/** The {@code bench} command, and the frame that its suites share. */
@NullMarked
package dev.freshness.bench.internal;

import org.jspecify.annotations.NullMarked;
