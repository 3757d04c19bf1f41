/** How fast and how promptly changes travel from PostgreSQL to an agent. */
@NullMarked
package dev.freshness.bench.internal.pipeline;

import org.jspecify.annotations.NullMarked;
