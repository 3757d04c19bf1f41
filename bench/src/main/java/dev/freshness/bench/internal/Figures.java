package dev.freshness.bench.internal;

import dev.freshness.harness.internal.Verdict;
import java.math.BigDecimal;
import java.math.MathContext;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;

/** What a suite has measured, in the order in which it is shown. A name carries its unit. */
public final class Figures {
  private final Map<String, Number> values = new LinkedHashMap<>();
  private final Map<String, Goal> goals = new LinkedHashMap<>();

  public void put(String name, double value) {
    if (!Double.isFinite(value)) {
      throw new IllegalArgumentException(name + " could not be measured: it is " + value);
    }
    if (value == Math.rint(value)) {
      values.put(name, (long) value);
    } else {
      values.put(name, new BigDecimal(value, new MathContext(6)).doubleValue());
    }
  }

  public void put(String name, double value, Goal goal) {
    put(name, value);
    goals.put(name, goal);
  }

  /** Adds the judged reads, and fails the run if there were none or any broke the promise. */
  public void put(Verdict verdict) {
    put("reads", (double) verdict.reads(), Goal.atLeast(1).orFail());
    put("readsOverBound", (double) verdict.overBound(), Goal.atMost(0).orFail());
    put("readsBackwards", (double) verdict.backwards(), Goal.atMost(0).orFail());
  }

  /** Returns a figure as people read it: whole from 100 up, and to three digits below. */
  public static String text(Number figure) {
    double value = figure.doubleValue();
    return Math.abs(value) >= 100
        ? String.format(Locale.ROOT, "%,d", Math.round(value))
        : new BigDecimal(value, new MathContext(3)).stripTrailingZeros().toPlainString();
  }

  Map<String, Number> all() {
    return values;
  }

  Map<String, Goal> goals() {
    return goals;
  }

  List<String> failed() {
    return values.entrySet().stream()
        .filter(
            figure -> {
              Goal goal = goals.get(figure.getKey());
              return goal != null && goal.required() && !goal.isMetBy(figure.getValue());
            })
        .map(Map.Entry::getKey)
        .toList();
  }
}
