/** The agent's shell: threads, gRPC and the clock around the core. */
@NullMarked
package dev.freshness.agent.internal;

import org.jspecify.annotations.NullMarked;
