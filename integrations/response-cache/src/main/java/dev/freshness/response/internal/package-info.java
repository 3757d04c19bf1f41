/** Keeps another service's responses in the agent's cache, whatever the protocol. */
@NullMarked
package dev.freshness.response.internal;

import org.jspecify.annotations.NullMarked;
