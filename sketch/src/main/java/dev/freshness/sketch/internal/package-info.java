/** Estimates E[W]: in how many batches a key changes between two reads by one agent. */
@NullMarked
package dev.freshness.sketch.internal;

import org.jspecify.annotations.NullMarked;
