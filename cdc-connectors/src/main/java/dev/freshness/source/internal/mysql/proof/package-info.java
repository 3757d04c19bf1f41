/** Marks, the fence and the catalog check, which turn log entries into source events. */
@NullMarked
package dev.freshness.source.internal.mysql.proof;

import org.jspecify.annotations.NullMarked;
