/** Who may connect, and what each may read. */
@NullMarked
package dev.freshness.broker.internal.access;

import org.jspecify.annotations.NullMarked;
