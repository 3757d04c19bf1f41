/** Runs each call of a cached method as one load of the agent. */
@NullMarked
package dev.freshness.spring.internal;

import org.jspecify.annotations.NullMarked;
