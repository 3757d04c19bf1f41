/** Keyspaces on demand, for integrations that store their own values. */
@NullMarked
package dev.freshness.agent.internal.core.follow;

import org.jspecify.annotations.NullMarked;
