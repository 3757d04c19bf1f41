/** What only a driver knows: its raw rows, and the state of its connection. */
@NullMarked
package dev.freshness.sql.internal.driver;

import org.jspecify.annotations.NullMarked;
