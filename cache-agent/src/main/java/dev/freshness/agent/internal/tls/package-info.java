/** Securing a connection to a broker, and saying why that failed. */
@NullMarked
package dev.freshness.agent.internal.tls;

import org.jspecify.annotations.NullMarked;
