/** Real faults, inflicted on real processes under a judged load. */
@NullMarked
package dev.freshness.bench.internal.chaos;

import org.jspecify.annotations.NullMarked;
