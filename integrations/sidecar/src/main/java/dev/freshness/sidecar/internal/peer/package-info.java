/** Sidecars that share one cache: each key has an owner, which the others ask on a miss. */
@NullMarked
package dev.freshness.sidecar.internal.peer;

import org.jspecify.annotations.NullMarked;
