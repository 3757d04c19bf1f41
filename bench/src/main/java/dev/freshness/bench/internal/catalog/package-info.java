/** What a large schema, and a large transaction, cost marks. */
@NullMarked
package dev.freshness.bench.internal.catalog;

import org.jspecify.annotations.NullMarked;
