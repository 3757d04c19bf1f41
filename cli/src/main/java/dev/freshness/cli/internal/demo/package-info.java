/** The demo: the whole product on an embedded PostgreSQL, beside two plain TTL caches. */
@NullMarked
package dev.freshness.cli.internal.demo;

import org.jspecify.annotations.NullMarked;
