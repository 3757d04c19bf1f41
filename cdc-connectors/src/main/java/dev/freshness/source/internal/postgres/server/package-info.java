/** Connections to a PostgreSQL server, and the settings that it must have. */
@NullMarked
package dev.freshness.source.internal.postgres.server;

import org.jspecify.annotations.NullMarked;
