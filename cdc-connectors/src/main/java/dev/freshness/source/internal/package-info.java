/** The one interface behind which every source of changes and marks stands. */
@NullMarked
package dev.freshness.source.internal;

import org.jspecify.annotations.NullMarked;
