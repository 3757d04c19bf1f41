/** A {@code DataSource} that answers queries from memory, within the bound. */
@NullMarked
package dev.freshness.sql;

import org.jspecify.annotations.NullMarked;
