/**
 * Caches of a table that need no hand-written SQL. Start at {@link
 * dev.freshness.agent.jdbc.JdbcTable}.
 */
@NullMarked
package dev.freshness.agent.jdbc;

import org.jspecify.annotations.NullMarked;
