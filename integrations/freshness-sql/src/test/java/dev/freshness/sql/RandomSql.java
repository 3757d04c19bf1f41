package dev.freshness.sql;

import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Makes schemas, queries and changes from a seed. Every table, view and subquery has the columns
 * id, a, b and s, over so few values that most conditions match something.
 */
final class RandomSql {
  private static final int TABLES = 4;
  private static final int VIEWS = 2;
  private static final int VALUES = 6;
  private static final List<String> NUMBERS = List.of("id", "id", "a", "b");
  private static final List<String> TEXTS = List.of("x", "X", "y", "x ", "z");

  private final Random random;
  private final boolean postgres;
  private int aliases;
  private int usableViews;
  private boolean literalsOnly;
  private boolean inCommonTable;
  private boolean hasExtraColumn;
  private boolean isHidden;

  /** A query, in which {@code ?n} stands for a number and {@code ?s} for text. */
  record Query(String template) {
    String sql() {
      return template.replaceAll("\\?[ns]", "?");
    }
  }

  RandomSql(Random random, boolean postgres) {
    this.random = random;
    this.postgres = postgres;
  }

  List<String> schema() {
    List<String> statements = new ArrayList<>();
    for (int i = 0; i < TABLES; i++) {
      boolean parted = postgres && i == 3 && chance(2);
      String key = i == 2 && chance(2) ? "id, a" : "id";
      String parent =
          i == 1 && chance(2)
              ? ", foreign key (b) references t0 (id) on delete " + pick("cascade", "set null")
              : "";
      statements.add(
          "create table ~.t%d (id int, a %s, b int, s varchar(5), primary key (%s)%s)%s"
              .formatted(
                  i, pick("int", "bigint"), key, parent, parted ? " partition by range (id)" : ""));
      if (parted) {
        statements.add("create table ~.low partition of t3 for values from (minvalue) to (3)");
        statements.add("create table ~.high partition of t3 default");
      } else if (postgres && !chance(4)) {
        statements.add("alter table t%d replica identity full".formatted(i));
      }
    }
    for (usableViews = 0; usableViews < VIEWS; usableViews++) {
      statements.add(view(usableViews));
    }
    return statements;
  }

  private String view(int number) {
    int before = usableViews;
    usableViews = number;
    literalsOnly = true;
    String body = select(1, List.of());
    literalsOnly = false;
    usableViews = before;
    // PostgreSQL replaces a view only by one whose columns have the same types.
    String wrapped =
        postgres ? "select id::int8, a::int8, b::int8, s from (%s) typed".formatted(body) : body;
    return postgres && number == 0
        ? "drop view if exists v0 cascade; create view ~.v0 as %s; %s".formatted(body, simpleView())
        : "create or replace view ~.v%d as %s".formatted(number, wrapped);
  }

  private String simpleView() {
    return "create or replace view ~.v1 as select id::int8, a::int8, b::int8, s from v0";
  }

  String write() {
    String table = table();
    String where = " where %s = %d".formatted(pick(NUMBERS), number());
    return switch (random.nextInt(7)) {
      case 0, 1, 2 -> insert(table);
      case 3 -> "delete from " + table + where;
      case 4 -> "update %s set s = %s%s".formatted(table, nullOr(this::quoted), where);
      default ->
          "update %s set %s = %s%s".formatted(table, pick(NUMBERS), nullOr(this::number), where);
    };
  }

  String insert(String table) {
    return "insert into %s (id, a, b, s) values (%d, %s, %s, %s)"
        .formatted(
            table, number(), nullOr(this::number), nullOr(this::number), nullOr(this::quoted));
  }

  String table() {
    return "t" + random.nextInt(TABLES);
  }

  String ddl() {
    return switch (random.nextInt(5)) {
      case 0 -> "truncate table t" + (1 + random.nextInt(TABLES - 1));
      case 1 -> {
        hasExtraColumn = !hasExtraColumn;
        yield "alter table t2 " + (hasExtraColumn ? "add extra int default 1" : "drop extra");
      }
      case 2 -> postgres ? hideOrShow() : "rename table t2 to swap, t3 to t2, swap to t3";
      default -> view(random.nextInt(VIEWS));
    };
  }

  private String hideOrShow() {
    isHidden = !isHidden;
    return isHidden
        ? "create table ~_front.t2 (like ~.t2 including all)"
        : "drop table ~_front.t2 cascade";
  }

  Query query() {
    aliases = 0;
    return new Query(
        switch (random.nextInt(10)) {
          case 0 -> "select %s from %s where id = ?n".formatted(pick("*", "s, a"), table());
          case 1, 2 -> chain();
          case 3 -> commonTable();
          default -> select(2, List.of());
        });
  }

  Object[] parameters(Query query) {
    return Stream.of(query.template().split("\\?", -1))
        .skip(1)
        .map(rest -> rest.startsWith("s") ? pick(TEXTS) : chance(20) ? null : (Object) number())
        .toArray();
  }

  /** Joins that lead from one row to others, as an ORM writes them. */
  private String chain() {
    List<String> names = new ArrayList<>(List.of(alias()));
    StringBuilder from = new StringBuilder(table() + " " + names.get(0));
    for (int joins = 1 + random.nextInt(3); joins > 0; joins--) {
      String name = alias();
      from.append(
          " %s join %s %s on %s = %s"
              .formatted(
                  pick("left", "left", "left", "inner"),
                  table(),
                  name,
                  name + "." + pick(NUMBERS),
                  column(names)));
      names.add(name);
      from.append(chance(5) ? " and " + simple(names) : "");
    }
    String columns =
        names.stream()
            .flatMap(name -> Stream.of("id", "a", "b", "s").map(column -> name + "." + column))
            .filter(column -> column.endsWith("s") || !chance(4))
            .collect(Collectors.joining(", "));
    String more = chance(4) ? " and " + simple(names) : "";
    return "select %s from %s where %s.id = ?n%s".formatted(columns, from, names.get(0), more);
  }

  private String commonTable() {
    String name = pick("common", table());
    String body = select(1, List.of());
    inCommonTable = name.equals("common");
    String main = select(1, List.of());
    inCommonTable = false;
    return "with %s as (%s) %s".formatted(name, body, main);
  }

  private String select(int depth, List<String> outer) {
    List<String> names = new ArrayList<>();
    String from = joins(depth, names);
    if (chance(8)) {
      from += ", " + source(0, names);
    }
    List<String> visible = Stream.concat(names.stream(), outer.stream()).toList();
    String rest = " from " + from + (chance(8) ? "" : " where " + condition(depth, visible));
    String id = column(names);
    String a = column(names);
    String b = column(names);
    String s = pick(names) + ".s";
    String list = "%s as id, %s as a, %s as b, %s as s";
    String plain = list.formatted(id, a, b, s);
    return switch (random.nextInt(14)) {
      case 0 -> "select distinct " + plain + rest;
      case 1 ->
          "select %s%s group by %s"
              .formatted(
                  list.formatted(id, "count(*)", "max(" + b + ")", "min(" + s + ")"), rest, id);
      case 2 ->
          "select " + list.formatted(id, "count(*) over (partition by " + a + ")", b, s) + rest;
      case 3 -> "select " + plain + rest + " order by 1, 2, 3, 4 limit 2";
      case 4 ->
          "select %s%s %s select id, a, b, s from %s where %s = %s"
              .formatted(plain, rest, pick("union", "union all"), table(), pick(NUMBERS), value());
      case 5 -> "select " + list.formatted(id, a, depth > 0 ? scalar(names) : b, s) + rest;
      default -> "select " + plain + rest;
    };
  }

  private String joins(int depth, List<String> all) {
    List<String> names = new ArrayList<>();
    StringBuilder from = new StringBuilder(source(depth, names));
    for (int joins = random.nextInt(depth == 0 ? 2 : 3); joins > 0; joins--) {
      List<String> right = new ArrayList<>();
      String operand =
          depth > 0 && chance(8)
              ? "(%s left join %s on %s)"
                  .formatted(source(0, right), source(0, right), simple(right))
              : source(depth, right);
      String kind = pick("inner", "left", "left", "right", postgres ? "full" : "inner", "cross");
      String on = " on " + column(right) + " = " + column(names);
      names.addAll(right);
      // Whether PostgreSQL refuses a full join on a bare OR depends on which plan it has cached.
      on +=
          chance(2)
              ? (kind.equals("full") ? " and (%s)" : " and %s").formatted(condition(0, names))
              : "";
      from.append(" %s join %s%s".formatted(kind, operand, kind.equals("cross") ? "" : on));
    }
    all.addAll(names);
    return from.toString();
  }

  private String source(int depth, List<String> names) {
    String source = table();
    if (depth > 0 && chance(5)) {
      source = "(" + select(depth - 1, List.of()) + ")";
    } else if (usableViews > 0 && chance(6)) {
      source = "v" + random.nextInt(usableViews);
    } else if (inCommonTable && chance(2)) {
      source = "common";
    }
    names.add(alias());
    return source + " " + names.get(names.size() - 1);
  }

  private String condition(int depth, List<String> names) {
    String condition = term(depth, names);
    for (int more = random.nextInt(3); more > 0; more--) {
      condition += (chance(7) ? " or " : " and ") + term(depth, names);
    }
    return condition;
  }

  private String term(int depth, List<String> names) {
    return switch (random.nextInt(depth > 0 ? 14 : 11)) {
      case 0 -> "not " + simple(names);
      case 1 -> "(" + simple(names) + pick(" or ", " and ") + simple(names) + ")";
      case 11 -> pick("exists", "not exists") + " (" + select(depth - 1, names) + ")";
      case 12 -> column(names) + pick(" in ", " not in ") + subquery("%s.id", names);
      case 13 -> column(names) + " = " + scalar(names);
      default -> simple(names);
    };
  }

  private String scalar(List<String> outer) {
    return subquery("max(%s.b)", outer);
  }

  private String subquery(String item, List<String> outer) {
    String name = alias();
    return "(select %s from %s %s where %s.%s = %s)"
        .formatted(
            item.formatted(name), table(), name, name, pick(NUMBERS), pick(column(outer), value()));
  }

  private String simple(List<String> names) {
    String column = column(names);
    String text = literalsOnly || chance(2) ? quoted() : "?s";
    return switch (random.nextInt(16)) {
      case 0 -> column + " is null";
      case 1 -> column + " between 1 and " + value();
      case 2 -> column + pick(" < ", " <> ") + value();
      case 3, 4 -> column + " = " + column(names);
      case 5 -> pick(names) + ".s = " + text;
      case 6 -> pick(names) + ".s = " + pick(names) + ".s";
      case 7, 8 -> column + pick(" in (", " in (", " not in (") + values() + ")";
      case 9 ->
          pick("coalesce(%s, 1) = ", "%s + 1 = ", "cast(%s as decimal) = ").formatted(column)
              + value();
      case 10 -> value() + " = " + column;
      default -> column + " = " + value();
    };
  }

  private String values() {
    return IntStream.rangeClosed(0, random.nextInt(3))
        .mapToObj(i -> value())
        .collect(Collectors.joining(", "));
  }

  private String value() {
    return literalsOnly || chance(3) ? String.valueOf(number()) : "?n";
  }

  private String column(List<String> names) {
    return pick(names) + "." + pick(NUMBERS);
  }

  private String alias() {
    return "r" + aliases++;
  }

  private int number() {
    return 1 + random.nextInt(VALUES);
  }

  private String quoted() {
    return "'" + pick(TEXTS) + "'";
  }

  private String nullOr(Supplier<?> value) {
    return chance(8) ? "null" : value.get().toString();
  }

  boolean chance(int oneIn) {
    return random.nextInt(oneIn) == 0;
  }

  private String pick(String... choices) {
    return pick(List.of(choices));
  }

  private String pick(List<String> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
