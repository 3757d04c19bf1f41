/** Reads a table's rows by key through JDBC, as the values that a broker would push. */
@NullMarked
package dev.freshness.agent.internal.jdbc;

import org.jspecify.annotations.NullMarked;
