/** What a cache holds, and the rule that says what of it may be served. */
@NullMarked
package dev.freshness.agent.internal.core.entry;

import org.jspecify.annotations.NullMarked;
