/** A statement's tokens and values, and what they tell without a database. */
@NullMarked
package dev.freshness.sql.internal.text;

import org.jspecify.annotations.NullMarked;
