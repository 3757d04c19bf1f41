package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.plan.Item.Field;
import java.util.List;
import net.sf.jsqlparser.statement.select.PlainSelect;

/**
 * A SELECT that shows each joined row that passes its WHERE, and computes nothing across rows. So a
 * condition on its result could as well stand in its WHERE.
 *
 * @param fields the columns of its result
 */
record Block(PlainSelect select, Frame frame, List<Walk.On> joins, List<Field> fields) {}
