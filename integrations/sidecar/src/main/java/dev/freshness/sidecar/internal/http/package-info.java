/** The HTTP proxy, a shared cache in the sense of RFC 9111. */
@NullMarked
package dev.freshness.sidecar.internal.http;

import org.jspecify.annotations.NullMarked;
