/** The results, and the rules for when a connection may use or add one. */
@NullMarked
package dev.freshness.sql.internal.cache;

import org.jspecify.annotations.NullMarked;
