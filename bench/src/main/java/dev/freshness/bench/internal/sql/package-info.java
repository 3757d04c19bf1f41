/** The DataSource that follows SQL, beside a bare pool and beside Hibernate's own caches. */
@NullMarked
package dev.freshness.bench.internal.sql;

import org.jspecify.annotations.NullMarked;
