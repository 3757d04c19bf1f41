/** Reads URLs as people paste them, and keeps their secrets apart from what may be shown. */
@NullMarked
package dev.freshness.source.internal.url;

import org.jspecify.annotations.NullMarked;
