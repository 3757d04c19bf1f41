/** Keyspaces on demand: which tables agents may ask for, and the captures that follow. */
@NullMarked
package dev.freshness.source.internal.demand;

import org.jspecify.annotations.NullMarked;
