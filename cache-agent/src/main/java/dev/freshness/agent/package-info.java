/**
 * Caches that stay within a stated bound of their database. Start at {@link
 * dev.freshness.agent.FreshnessAgent}. Interfaces here, other than the loaders, may gain methods:
 * use them, but do not implement them.
 */
@NullMarked
package dev.freshness.agent;

import org.jspecify.annotations.NullMarked;
