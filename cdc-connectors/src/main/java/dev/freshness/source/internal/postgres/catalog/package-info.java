/** What PostgreSQL's catalog says of a table, and whether the log can cover it. */
@NullMarked
package dev.freshness.source.internal.postgres.catalog;

import org.jspecify.annotations.NullMarked;
