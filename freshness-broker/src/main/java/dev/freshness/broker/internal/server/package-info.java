/** The shell around the core: its threads, its clock and its gRPC port. */
@NullMarked
package dev.freshness.broker.internal.server;

import org.jspecify.annotations.NullMarked;
