/** What a miss costs, beside Caffeine. */
@NullMarked
package dev.freshness.bench.internal.miss;

import org.jspecify.annotations.NullMarked;
