/** Reads the binary log, with no knowledge of keyspaces. */
@NullMarked
package dev.freshness.source.internal.mysql.log;

import org.jspecify.annotations.NullMarked;
