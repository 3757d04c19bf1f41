/** Micrometer meters for an agent's caches. */
@NullMarked
package dev.freshness.micrometer;

import org.jspecify.annotations.NullMarked;
