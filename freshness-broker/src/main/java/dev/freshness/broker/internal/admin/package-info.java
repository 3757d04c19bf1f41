/** The admin port: probes, status, metrics and the dashboard. */
@NullMarked
package dev.freshness.broker.internal.admin;

import org.jspecify.annotations.NullMarked;
