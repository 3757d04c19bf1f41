/** The agent behind the interface for integrations. */
@NullMarked
package dev.freshness.agent.internal.host;

import org.jspecify.annotations.NullMarked;
