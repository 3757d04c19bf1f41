/** The broker's YAML file. */
@NullMarked
package dev.freshness.broker.internal.config;

import org.jspecify.annotations.NullMarked;
