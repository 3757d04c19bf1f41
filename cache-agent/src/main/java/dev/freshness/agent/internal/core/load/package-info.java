/** Reads that miss, and the calls of loaders that answer them. */
@NullMarked
package dev.freshness.agent.internal.core.load;

import org.jspecify.annotations.NullMarked;
