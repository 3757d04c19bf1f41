/** What tables, foreign keys and collations mean for a keyspace. */
@NullMarked
package dev.freshness.source.internal.mysql.catalog;

import org.jspecify.annotations.NullMarked;
