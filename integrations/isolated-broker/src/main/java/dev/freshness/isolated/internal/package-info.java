/** Starts a broker for tests that cannot have its libraries on their own class path. */
@NullMarked
package dev.freshness.isolated.internal;

import org.jspecify.annotations.NullMarked;
