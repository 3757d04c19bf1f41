/** The sim command. */
@NullMarked
package dev.freshness.cli.internal.sim;

import org.jspecify.annotations.NullMarked;
