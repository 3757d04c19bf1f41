/** Connections to MySQL or MariaDB, its settings, and the table that takes marks. */
@NullMarked
package dev.freshness.source.internal.mysql.server;

import org.jspecify.annotations.NullMarked;
