/** What a statement reads and writes. */
@NullMarked
package dev.freshness.sql.internal.plan;

import org.jspecify.annotations.NullMarked;
