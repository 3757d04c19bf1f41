package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Column;
import dev.freshness.sql.internal.plan.Frame.Found;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.sf.jsqlparser.expression.CastExpression;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.Function;
import net.sf.jsqlparser.expression.operators.conditional.AndExpression;
import net.sf.jsqlparser.expression.operators.relational.EqualsTo;
import net.sf.jsqlparser.expression.operators.relational.InExpression;
import net.sf.jsqlparser.expression.operators.relational.ParenthesedExpressionList;
import org.jspecify.annotations.Nullable;

/** Reads from a condition the equalities that hold for every row that passes it. */
final class Conditions {
  private static final Pattern STRUCTURE =
      Pattern.compile("[()]|\\b(?:case|end|x?or)\\b", Pattern.CASE_INSENSITIVE);

  /** Says that a column equals one of some values, or else another column. */
  record Equality(Found target, List<Term> values, @Nullable Found source) {}

  private Conditions() {}

  static List<Equality> equalities(@Nullable Expression condition, Frame frame) {
    List<Equality> found = new ArrayList<>();
    for (Expression conjunct : conjuncts(condition)) {
      if (conjunct instanceof EqualsTo equals
          && equals.getOldOracleJoinSyntax() == 0
          && equals.getOraclePriorPosition() == 0) {
        addEquality(equals.getLeftExpression(), equals.getRightExpression(), frame, found);
        addEquality(equals.getRightExpression(), equals.getLeftExpression(), frame, found);
      } else if (conjunct instanceof InExpression in
          && !in.isNot()
          && in.getRightExpression() instanceof ParenthesedExpressionList<?> list) {
        addValues(frame.find(in.getLeftExpression()), list, frame, found);
      }
    }
    return found;
  }

  static List<Expression> conjuncts(@Nullable Expression condition) {
    List<Expression> conjuncts = new ArrayList<>();
    Deque<Expression> open = new ArrayDeque<>();
    if (condition != null) {
      open.push(condition);
    }
    while (!open.isEmpty()) {
      Expression next = bare(open.pop());
      if (next instanceof AndExpression && !hasLooseOr(next)) {
        for (; next instanceof AndExpression and; next = and.getLeftExpression()) {
          open.push(and.getRightExpression());
        }
        open.push(next);
      } else {
        conjuncts.add(next);
      }
    }
    return conjuncts;
  }

  /** Guards against a parser that lets an operand swallow an OR which binds more loosely. */
  private static boolean hasLooseOr(Expression expression) {
    int depth = 0;
    for (Matcher part = STRUCTURE.matcher(expression.toString()); part.find(); ) {
      switch (part.group().toLowerCase(Locale.ROOT)) {
        case "(", "case" -> depth++;
        case ")", "end" -> depth--;
        default -> {
          if (depth <= 0) {
            return true;
          }
        }
      }
    }
    return false;
  }

  /** Returns the expression without the parentheses around it. */
  static Expression bare(Expression expression) {
    Expression inner = expression;
    while (inner instanceof ParenthesedExpressionList<?> list && list.size() == 1) {
      inner = list.get(0);
    }
    return inner;
  }

  private static void addEquality(
      Expression column, Expression other, Frame frame, List<Equality> found) {
    Found target = frame.find(column);
    Found source = frame.find(other);
    if (target != null && source != null) {
      if (target.ref().column().comparesLike(source.ref().column())) {
        found.add(new Equality(target, List.of(), source));
      }
    } else if (other instanceof Function any && "any".equalsIgnoreCase(any.getName())) {
      // The value is an array. A literal is not: its text spells one.
      if (any.getParameters() != null && any.getParameters().size() == 1) {
        Term array = frame.parsed().term(any.getParameters().get(0));
        if (target != null && array instanceof Term.Slot slot) {
          found.add(new Equality(target, List.of(new Term.Elements(slot.index())), null));
        }
      }
    } else {
      addValues(target, List.of(other), frame, found);
    }
  }

  private static void addValues(
      @Nullable Found target, List<? extends Expression> list, Frame frame, List<Equality> found) {
    if (target == null || list.isEmpty()) {
      return;
    }
    List<Term> values = new ArrayList<>();
    for (Expression expression : list) {
      Term term = frame.parsed().term(withoutCast(bare(expression), target));
      if (term == null) {
        return;
      }
      values.add(term);
    }
    found.add(new Equality(target, values, null));
  }

  /** Any other cast may round a value or cut it short. */
  private static Expression withoutCast(Expression value, Found target) {
    return target.ref().column().type() == Column.Type.UUID
            && value instanceof CastExpression cast
            && "uuid".equals(String.valueOf(cast.getColDataType()))
        ? cast.getLeftExpression()
        : value;
  }
}
