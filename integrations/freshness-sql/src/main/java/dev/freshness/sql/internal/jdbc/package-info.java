/** The JDBC objects that the application holds. */
@NullMarked
package dev.freshness.sql.internal.jdbc;

import org.jspecify.annotations.NullMarked;
