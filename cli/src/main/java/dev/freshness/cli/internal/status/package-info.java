/** The {@code status} command. */
@NullMarked
package dev.freshness.cli.internal.status;

import org.jspecify.annotations.NullMarked;
