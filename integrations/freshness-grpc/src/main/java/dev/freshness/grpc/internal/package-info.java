/** The interceptors' workings, which the sidecar shares. */
@NullMarked
package dev.freshness.grpc.internal;

import org.jspecify.annotations.NullMarked;
