/** What the init, doctor and teardown commands ask of a database. */
@NullMarked
package dev.freshness.source.internal.setup;

import org.jspecify.annotations.NullMarked;
