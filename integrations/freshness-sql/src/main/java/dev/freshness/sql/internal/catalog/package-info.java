/** What the database says of a session, and of the names in a statement. */
@NullMarked
package dev.freshness.sql.internal.catalog;

import org.jspecify.annotations.NullMarked;
