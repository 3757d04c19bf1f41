/** Rows as the broker pushes them. */
@NullMarked
package dev.freshness.agent.internal.row;

import org.jspecify.annotations.NullMarked;
