/** The commands that prepare a database for Freshness, check it, and clean it up. */
@NullMarked
package dev.freshness.cli.internal.setup;

import org.jspecify.annotations.NullMarked;
