/** Reads YAML configuration files, and reports a mistake with its file, line and key. */
@NullMarked
package dev.freshness.config.internal;

import org.jspecify.annotations.NullMarked;
