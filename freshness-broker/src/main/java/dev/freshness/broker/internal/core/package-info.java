/** Batching, watches and delivery, with no I/O, threads or clock of their own. */
@NullMarked
package dev.freshness.broker.internal.core;

import org.jspecify.annotations.NullMarked;
