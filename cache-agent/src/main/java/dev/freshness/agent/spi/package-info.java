/**
 * What integrations, such as the Spring Boot starter, use of an agent beyond its public API. Start
 * at {@link dev.freshness.agent.spi.Host}.
 *
 * <p>An integration that is built on this package works with every later agent. The interfaces that
 * the agent hands out may gain methods, so implement only {@code Fill}, {@code WrappedKey} and
 * {@code ConnectionSource}.
 */
@NullMarked
package dev.freshness.agent.spi;

import org.jspecify.annotations.NullMarked;
