/** The sidecar: a caching proxy in front of one upstream. */
@NullMarked
package dev.freshness.sidecar.internal;

import org.jspecify.annotations.NullMarked;
