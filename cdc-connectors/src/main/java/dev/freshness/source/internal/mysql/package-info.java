/** The source for MySQL and MariaDB. */
@NullMarked
package dev.freshness.source.internal.mysql;

import org.jspecify.annotations.NullMarked;
