package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.plan.Conditions.Equality;
import dev.freshness.sql.internal.plan.Item.Field;
import dev.freshness.sql.internal.plan.Occurrence.Ref;
import java.util.List;
import java.util.function.Predicate;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.statement.select.Join;

/**
 * Pins tables by values in the result, so that an order rests on its own products and not on all.
 *
 * <p>That is sound for the LEFT JOINs at the end of the outermost SELECT, as long as WHERE does not
 * look at them. Every row that reaches such a join is then in the result, and shows the value that
 * it joined by. An inner join hides the rows that found no partner, and one of them could find one
 * later.
 */
final class ResultKeys {
  private ResultKeys() {}

  static void pin(Block block) {
    List<Join> joins = block.select().getJoins();
    List<Walk.On> conditions = block.joins();
    for (int back = 1; back <= conditions.size() && joins != null && back <= joins.size(); back++) {
      Walk.On on = conditions.get(conditions.size() - back);
      if (on.join() != joins.get(joins.size() - back)
          || !on.join().isLeft()
          || on.unpreserved().size() != 1
          || isSeenByWhere(on.unpreserved().get(0), block)) {
        return;
      }
      Item joined = on.unpreserved().get(0);
      for (Equality equality :
          Conditions.equalities(on.condition(), block.frame().seeing(on.operands()))) {
        Frame.Found source = equality.source();
        if (equality.target().item().equals(joined)
            && joined.occurrence() != null
            && source != null
            && !source.item().equals(joined)) {
          pin(equality.target().ref(), source.ref(), block.fields());
        }
      }
    }
  }

  private static void pin(Ref target, Ref source, List<Field> fields) {
    int shown = column(fields, source::equals);
    int matched = column(fields, target::equals);
    if (shown > 0) {
      target.pinTo(List.of(new Term.Output(shown, shown)));
    } else if (matched > 0) {
      List<String> neverNull = source.occurrence().table().primaryKey();
      int witness =
          column(
              fields,
              ref ->
                  ref.occurrence() == source.occurrence()
                      && neverNull.contains(ref.column().name()));
      target.pinTo(List.of(new Term.Output(matched, witness)));
    }
  }

  private static int column(List<Field> fields, Predicate<Ref> wanted) {
    for (int i = 0; i < fields.size(); i++) {
      Ref ref = fields.get(i).ref();
      if (ref != null && wanted.test(ref)) {
        return i + 1;
      }
    }
    return 0;
  }

  private static boolean isSeenByWhere(Item item, Block block) {
    Expression where = block.select().getWhere();
    if (where == null) {
      return false;
    }
    List<Field> columns = item.columns();
    Frame frame = block.frame();
    return columns == null
        || frame.parsed().namesIn(where).stream()
            .anyMatch(
                name ->
                    name.equalsIgnoreCase(item.name())
                        || columns.stream().anyMatch(c -> frame.isSameColumn(c.name(), name)));
  }
}
