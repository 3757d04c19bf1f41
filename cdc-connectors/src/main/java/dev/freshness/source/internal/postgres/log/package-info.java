/** Reads PostgreSQL's log into plain data, and keeps the slot and the publication for that. */
@NullMarked
package dev.freshness.source.internal.postgres.log;

import org.jspecify.annotations.NullMarked;
