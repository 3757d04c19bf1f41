/** Turns the keys that users ask with into the keys of a keyspace. */
@NullMarked
package dev.freshness.agent.internal.key;

import org.jspecify.annotations.NullMarked;
