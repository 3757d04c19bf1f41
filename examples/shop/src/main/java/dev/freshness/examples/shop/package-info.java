/** An example service, whose page of a customer's orders follows three tables. */
@NullMarked
package dev.freshness.examples.shop;

import org.jspecify.annotations.NullMarked;
