/** The gRPC proxy, which needs no generated code. */
@NullMarked
package dev.freshness.sidecar.internal.grpc;

import org.jspecify.annotations.NullMarked;
