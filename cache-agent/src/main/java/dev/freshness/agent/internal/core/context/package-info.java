/** What every part of the core is given: settings, a clock, the lock and a meter. */
@NullMarked
package dev.freshness.agent.internal.core.context;

import org.jspecify.annotations.NullMarked;
