/** Results for people and spreadsheets: tables, CSV, charts and advice. */
@NullMarked
package dev.freshness.sim.internal.report;

import org.jspecify.annotations.NullMarked;
