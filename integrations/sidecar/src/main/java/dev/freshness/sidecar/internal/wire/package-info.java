/** What the HTTP and gRPC proxies have in common: Jetty's ports and clients, and messages. */
@NullMarked
package dev.freshness.sidecar.internal.wire;

import org.jspecify.annotations.NullMarked;
