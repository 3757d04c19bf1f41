/** The rules that keep the bound in an agent, with no I/O, threads or clock of their own. */
@NullMarked
package dev.freshness.agent.internal.core;

import org.jspecify.annotations.NullMarked;
