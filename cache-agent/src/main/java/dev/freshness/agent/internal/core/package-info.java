/**
 * The rules that keep the bound in an agent, with no I/O, threads or clock of their own.
 *
 * <p>This package only puts the parts together. Each of {@code load}, {@code feed}, {@code entry}
 * and {@code context} knows just those that follow it in this list.
 */
@NullMarked
package dev.freshness.agent.internal.core;

import org.jspecify.annotations.NullMarked;
