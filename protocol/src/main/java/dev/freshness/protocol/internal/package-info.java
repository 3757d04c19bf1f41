/** What agents and brokers must agree on beyond the generated messages. */
@NullMarked
package dev.freshness.protocol.internal;

import org.jspecify.annotations.NullMarked;
