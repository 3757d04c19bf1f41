/** What a hit and an entry cost, beside Caffeine's. */
@NullMarked
package dev.freshness.bench.internal.hit;

import org.jspecify.annotations.NullMarked;
