/** Interceptors that cache unary gRPC calls, and that estimate how long to. */
@NullMarked
package dev.freshness.grpc;

import org.jspecify.annotations.NullMarked;
