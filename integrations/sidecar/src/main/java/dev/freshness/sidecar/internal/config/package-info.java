/** The sidecar's file. */
@NullMarked
package dev.freshness.sidecar.internal.config;

import org.jspecify.annotations.NullMarked;
