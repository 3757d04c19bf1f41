/**
 * The PostgreSQL source. It joins the log, which tells what changed, to the proof that this is all.
 */
@NullMarked
package dev.freshness.source.internal.postgres;

import org.jspecify.annotations.NullMarked;
