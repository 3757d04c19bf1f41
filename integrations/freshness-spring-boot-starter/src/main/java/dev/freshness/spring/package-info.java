/** Spring Boot's auto-configuration for Freshness. */
@NullMarked
package dev.freshness.spring;

import org.jspecify.annotations.NullMarked;
