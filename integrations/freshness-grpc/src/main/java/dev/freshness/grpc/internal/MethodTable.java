package dev.freshness.grpc.internal;

import com.google.protobuf.DescriptorProtos.MethodOptions.IdempotencyLevel;
import com.google.protobuf.Descriptors;
import io.grpc.MethodDescriptor;
import io.grpc.protobuf.ProtoMethodDescriptorSupplier;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.function.BiFunction;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Finds what applies to a method. It is filled first, and only then shared between threads. */
public final class MethodTable<T> {
  private static final Pattern FORM = Pattern.compile("\\*|[\\w.*]+/[\\w*]+");

  private record Row<T>(String text, Pattern pattern, boolean onlySafe, T value) {
    String name() {
      return onlySafe ? text + " (side-effect free)" : text;
    }

    /** Of two rows with one pattern, the one that also asks for the mark is the narrower. */
    int precision() {
      return text.replace("*", "").length() * 2 + (onlySafe ? 1 : 0);
    }
  }

  private final List<Row<T>> rows = new ArrayList<>();
  private final List<Pattern> denied = new ArrayList<>();

  /** Adds a row, which with {@code onlySafe} takes only methods marked free of side effects. */
  public void add(String pattern, boolean onlySafe, T value) {
    Row<T> row = new Row<>(pattern, compile(pattern), onlySafe, value);
    if (rows.stream().anyMatch(other -> other.name().equals(row.name()))) {
      throw new IllegalArgumentException("there is already a rule for " + row.name());
    }
    rows.add(row);
    rows.sort(Comparator.<Row<T>>comparingInt(Row::precision).reversed());
  }

  public void deny(String pattern) {
    denied.add(compile(pattern));
  }

  private static Pattern compile(String pattern) {
    if (!FORM.matcher(pattern).matches()) {
      throw new IllegalArgumentException(
          "expected a method such as shop.Products/Get, or a pattern such as shop.Products/* or"
              + " */Get*");
    }
    return Pattern.compile(pattern.replace(".", "\\.").replaceAll("\\*+", ".*"));
  }

  /** Returns a table with the same patterns, and values made from each row's name and value. */
  public <U> MethodTable<U> map(BiFunction<String, T, U> make) {
    MethodTable<U> table = new MethodTable<>();
    for (Row<T> row : rows) {
      table.rows.add(
          new Row<>(row.text, row.pattern, row.onlySafe, make.apply(row.name(), row.value)));
    }
    table.denied.addAll(denied);
    return table;
  }

  public List<T> values() {
    return rows.stream().map(Row::value).toList();
  }

  public boolean denies(String method) {
    return denied.stream().anyMatch(pattern -> pattern.matcher(method).matches());
  }

  public @Nullable T find(String method, boolean safe) {
    for (Row<T> row : rows) {
      if ((safe || !row.onlySafe) && row.pattern.matcher(method).matches()) {
        return denies(method) ? null : row.value;
      }
    }
    return null;
  }

  public @Nullable T findUnary(MethodDescriptor<?, ?> method) {
    if (method.getType() != MethodDescriptor.MethodType.UNARY) {
      return null;
    }
    // Older generators leave the mark in the schema alone.
    boolean safe =
        method.isSafe()
            || (method.getSchemaDescriptor() instanceof ProtoMethodDescriptorSupplier schema
                && isSafe(schema.getMethodDescriptor()));
    return find(method.getFullMethodName(), safe);
  }

  public static boolean isSafe(Descriptors.MethodDescriptor method) {
    return method.getOptions().getIdempotencyLevel() == IdempotencyLevel.NO_SIDE_EFFECTS;
  }
}
