/** The {@code freshness} command, and the conventions that its subcommands share. */
@NullMarked
package dev.freshness.cli.internal;

import org.jspecify.annotations.NullMarked;
