/** The relay command and its file. */
@NullMarked
package dev.freshness.cli.internal.relay;

import org.jspecify.annotations.NullMarked;
