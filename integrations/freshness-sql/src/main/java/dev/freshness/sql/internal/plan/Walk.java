package dev.freshness.sql.internal.plan;

import dev.freshness.sql.internal.catalog.Catalog;
import dev.freshness.sql.internal.catalog.Name;
import dev.freshness.sql.internal.catalog.Relation;
import dev.freshness.sql.internal.plan.Item.Field;
import dev.freshness.sql.internal.plan.Occurrence.Ref;
import dev.freshness.sql.internal.text.Product;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashSet;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import net.sf.jsqlparser.expression.Alias;
import net.sf.jsqlparser.expression.AnyComparisonExpression;
import net.sf.jsqlparser.expression.Expression;
import net.sf.jsqlparser.expression.ExpressionVisitorAdapter;
import net.sf.jsqlparser.schema.Column;
import net.sf.jsqlparser.schema.Table;
import net.sf.jsqlparser.statement.select.AllColumns;
import net.sf.jsqlparser.statement.select.AllTableColumns;
import net.sf.jsqlparser.statement.select.FromItem;
import net.sf.jsqlparser.statement.select.Join;
import net.sf.jsqlparser.statement.select.LateralSubSelect;
import net.sf.jsqlparser.statement.select.ParenthesedFromItem;
import net.sf.jsqlparser.statement.select.ParenthesedSelect;
import net.sf.jsqlparser.statement.select.PlainSelect;
import net.sf.jsqlparser.statement.select.Select;
import net.sf.jsqlparser.statement.select.SelectItem;
import net.sf.jsqlparser.statement.select.SetOperationList;
import net.sf.jsqlparser.statement.select.TableFunction;
import net.sf.jsqlparser.statement.select.Values;
import net.sf.jsqlparser.statement.select.WithItem;
import org.jspecify.annotations.Nullable;

/**
 * Goes through one text's SELECTs, and tells the {@link Narrowing} of their tables and conditions.
 */
final class Walk {
  /**
   * A join's condition.
   *
   * @param operands the items of both sides
   * @param unpreserved those whose rows count only where they pass it
   */
  record On(Join join, Expression condition, List<Item> operands, List<Item> unpreserved) {}

  private final Narrowing narrowing;
  private final Catalog catalog;
  private final Parsed parsed;
  private final Set<String> commonTables = new HashSet<>();
  private final Set<Select> walked = Collections.newSetFromMap(new IdentityHashMap<>());

  Walk(Narrowing narrowing, Parsed parsed) {
    this.narrowing = narrowing;
    this.catalog = narrowing.catalog();
    this.parsed = parsed;
  }

  /** Returns the outermost SELECT, if it is a {@link Block}. */
  @Nullable Block run() {
    Block top = select(parsed.select(), null);
    // A table can hide only in a SELECT that was not reached.
    if (walked.stream().filter(PlainSelect.class::isInstance).count()
        != parsed.tokens().count("select")) {
      throw new Unclear();
    }
    return top;
  }

  private @Nullable Block select(Select select, @Nullable Frame outer) {
    if (!walked.add(select)) {
      return null;
    }
    List<WithItem<?>> common = orNone(select.getWithItemsList());
    common.forEach(item -> commonTables.add(lowerCase(parsed.name(item.getAliasName()))));
    common.forEach(item -> select(item.getSelect(), null));
    Block block = null;
    if (select instanceof PlainSelect plain) {
      block = plainSelect(plain, outer);
    } else if (select instanceof ParenthesedSelect wrapped) {
      block = select(wrapped.getSelect(), outer);
    } else if (select instanceof SetOperationList operation) {
      operation.getSelects().forEach(operand -> select(operand, outer));
    } else if (!(select instanceof Values)) {
      throw new Unclear();
    }
    boolean keepsEveryRow =
        select.getLimit() == null
            && select.getOffset() == null
            && select.getFetch() == null
            && !hasCall(orNone(select.getOrderByElements()));
    return keepsEveryRow ? block : null;
  }

  private @Nullable Block plainSelect(PlainSelect select, @Nullable Frame outer) {
    if (select.isUsingFinal() || select.getLateralViews() != null || select.getTop() != null) {
      throw new Unclear();
    }
    From from = new From();
    if (select.getFromItem() != null) {
      from.add(select.getFromItem(), orNone(select.getJoins()));
    }
    Frame frame = new Frame(catalog, parsed, from.items, from.items, from.merges, outer);
    narrowing.pin(Conditions.equalities(select.getWhere(), frame), from.items);
    for (On on : from.conditions) {
      Frame operands = frame.seeing(from.regular ? on.operands() : List.of());
      narrowing.pin(Conditions.equalities(on.condition(), operands), on.unpreserved());
      subqueries(on.condition(), operands);
    }
    subqueries(select.getWhere(), frame);
    subqueries(select.getHaving(), frame);
    select.getSelectItems().forEach(item -> subqueries(item.getExpression(), frame));
    orNone(select.getOrderByElements()).forEach(by -> subqueries(by.getExpression(), frame));

    boolean rowByRow =
        select.getGroupBy() == null
            && select.getHaving() == null
            && select.getQualify() == null
            && (select.getDistinct() == null || select.getDistinct().getOnSelectItems() == null)
            && !hasCall(select.getSelectItems());
    List<Field> fields = rowByRow && !from.merges ? fields(select, frame) : null;
    return fields == null
        ? null
        : new Block(select, frame, from.regular ? from.conditions : List.of(), fields);
  }

  /** Any call may be of an aggregate, a window function or one that returns a set. */
  private static boolean hasCall(List<?> parts) {
    return parts.toString().contains("(");
  }

  private @Nullable List<Field> fields(PlainSelect select, Frame frame) {
    List<Field> fields = new ArrayList<>();
    for (SelectItem<?> selected : select.getSelectItems()) {
      Expression expression = selected.getExpression();
      if (expression instanceof AllColumns) {
        List<@Nullable Item> items = new ArrayList<>(frame.all());
        if (expression instanceof AllTableColumns ofOne) {
          items = Collections.singletonList(frame.item(ofOne.getTable()));
        }
        for (Item item : items) {
          if (item == null || item.columns() == null || !frame.all().contains(item)) {
            return null;
          }
          fields.addAll(item.columns());
        }
      } else {
        Frame.Found found = frame.find(expression);
        String name = expression instanceof Column column ? column.getColumnName() : "";
        name = selected.getAlias() == null ? name : selected.getAlias().getName();
        // An outer query's column, if it were pinned through this one, would lose rows that count.
        boolean own = found != null && frame.all().contains(found.item());
        fields.add(new Field(parsed.name(name), own && found != null ? found.ref() : null));
      }
    }
    return fields;
  }

  private void subqueries(@Nullable Expression expression, Frame frame) {
    if (expression == null) {
      return;
    }
    expression.accept(
        new ExpressionVisitorAdapter<@Nullable Void>() {
          @Override
          public <S> @Nullable Void visit(Select subquery, S context) {
            select(subquery, frame);
            return null;
          }

          @Override
          public <S> @Nullable Void visit(ParenthesedSelect subquery, S context) {
            select(subquery, frame);
            return null;
          }

          @Override
          public <S> @Nullable Void visit(AnyComparisonExpression comparison, S context) {
            select(comparison.getSelect(), frame);
            return null;
          }
        },
        null);
  }

  private static <T> List<T> orNone(@Nullable List<T> list) {
    return list == null ? List.of() : list;
  }

  private static String lowerCase(String name) {
    return name.toLowerCase(Locale.ROOT);
  }

  /** One FROM clause. */
  private final class From {
    final List<Item> items = new ArrayList<>();
    final List<On> conditions = new ArrayList<>();
    boolean merges;

    /** Whether each ON follows its own join. If not, the parser's flat list hides the nesting. */
    boolean regular = true;

    /** Returns the items that were added. */
    List<Item> add(FromItem first, List<Join> joins) {
      int start = items.size();
      List<Item> left = add(first);
      for (Join join : joins) {
        requireKnown(join);
        List<Item> right = add(join.getFromItem());
        List<Item> both = Stream.concat(left.stream(), right.stream()).toList();
        boolean merging = join.isNatural() || !orNone(join.getUsingColumns()).isEmpty();
        merges |= merging;
        int expected = merging || join.isSimple() || join.isCross() ? 0 : 1;
        regular &= join.getOnExpressions().size() == expected;
        for (Expression condition : join.getOnExpressions()) {
          conditions.add(new On(join, condition, both, unpreserved(join, left, right, both)));
        }
        left = join.isSimple() ? right : both;
      }
      return List.copyOf(items.subList(start, items.size()));
    }

    private static List<Item> unpreserved(
        Join join, List<Item> left, List<Item> right, List<Item> both) {
      if (join.isFull()) {
        return List.of();
      }
      return join.isLeft() ? right : join.isRight() ? left : both;
    }

    /** The parser knows other databases' keywords, which ours would take for an alias. */
    private void requireKnown(Join join) {
      if (join.isSemi()
          || join.isAny()
          || join.isAll()
          || join.isGlobal()
          || join.isAsOf()
          || join.isApply()
          || join.isArray()
          || join.isFetch()
          || join.isWindowJoin()
          || join.getJoinHint() != null
          || (join.isOuter() && !join.isLeft() && !join.isRight() && !join.isFull())
          || (join.isFull() && parsed.tokens().product() == Product.MYSQL)) {
        throw new Unclear();
      }
    }

    private List<Item> add(FromItem source) {
      if (source instanceof ParenthesedFromItem nested && nested.getAlias() == null) {
        return add(nested.getFromItem(), orNone(nested.getJoins()));
      }
      Item item = item(source);
      items.add(item);
      return List.of(item);
    }

    private Item item(FromItem source) {
      Alias alias = source.getAlias();
      String name = alias == null ? "" : catalog.fold(parsed.name(alias.getName()));
      Item item;
      if (source instanceof Table table) {
        item = table(table, name);
      } else if (source instanceof Select derived) {
        List<Item> before = List.copyOf(items);
        Frame beside = new Frame(catalog, parsed, before, before, true, null);
        Block block = select(derived, derived instanceof LateralSubSelect ? beside : null);
        item = new Item(name, "", block == null ? null : block.fields(), null);
      } else if (source instanceof TableFunction
          || (source instanceof ParenthesedFromItem nested
              && nested.getFromItem() instanceof Values
              && orNone(nested.getJoins()).isEmpty())) {
        item = Item.opaque(name);
      } else {
        throw new Unclear();
      }
      return alias == null || orNone(alias.getAliasColumns()).isEmpty() ? item : Item.opaque(name);
    }

    private Item table(Table table, String alias) {
      String schema = table.getSchemaName() == null ? "" : parsed.name(table.getSchemaName());
      Name written = new Name(schema, parsed.name(table.getName()));
      String name = alias.isEmpty() ? catalog.fold(written.table()) : alias;
      boolean mayBeCommon = schema.isEmpty() && commonTables.contains(lowerCase(written.table()));
      Relation relation = catalog.find(written);
      if (relation == null) {
        if (mayBeCommon || table.getName().equalsIgnoreCase("dual")) {
          return Item.opaque(name);
        }
        throw new Unclear();
      }
      narrowing.visit(relation.name());
      Occurrence occurrence = relation.viewSql() == null ? new Occurrence(relation) : null;
      List<Field> columns = occurrence == null ? viewColumns(relation) : columns(occurrence);
      // Where a common table has a relation's name, this may be either, and nothing pins it.
      return mayBeCommon
          ? Item.opaque(name)
          : new Item(
              name,
              alias.isEmpty() ? catalog.fold(relation.name().schema()) : "",
              columns,
              occurrence);
    }

    private List<Field> columns(Occurrence occurrence) {
      narrowing.add(occurrence);
      return occurrence.table().columns().stream()
          .map(column -> new Field(column.name(), new Ref(occurrence, column)))
          .toList();
    }

    private @Nullable List<Field> viewColumns(Relation view) {
      Block block = narrowing.walkView(view.name());
      if (block == null || block.fields().size() != view.columns().size()) {
        return null;
      }
      return IntStream.range(0, view.columns().size())
          .mapToObj(i -> new Field(view.columns().get(i).name(), block.fields().get(i).ref()))
          .toList();
    }
  }
}
