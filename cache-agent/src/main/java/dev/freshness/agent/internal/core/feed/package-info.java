/** The streams to the brokers, which prove entries fresh or end them. */
@NullMarked
package dev.freshness.agent.internal.core.feed;

import org.jspecify.annotations.NullMarked;
