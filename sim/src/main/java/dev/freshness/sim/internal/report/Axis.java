package dev.freshness.sim.internal.report;

import java.util.ArrayList;
import java.util.DoubleSummaryStatistics;
import java.util.List;
import java.util.function.DoubleFunction;
import java.util.stream.DoubleStream;

/** How values are placed and labelled along one side of a chart. */
record Axis(boolean logarithmic, double least, double greatest, List<Double> ticks) {
  private static final int MOST_TICKS = 6;

  /** What a chart measures. */
  record Measure(String name, boolean logarithmic, DoubleFunction<String> label) {
    Axis over(DoubleStream values) {
      DoubleSummaryStatistics range = values.filter(value -> value > 0).summaryStatistics();
      if (range.getCount() == 0) {
        return linear(1);
      }
      return logarithmic ? decades(range.getMin(), range.getMax()) : linear(range.getMax());
    }
  }

  private static Axis decades(double min, double max) {
    int low = (int) Math.ceil(Math.log10(min)) - 1;
    int high = (int) Math.ceil(Math.log10(max));
    List<Double> ticks = new ArrayList<>();
    for (int power = low; power <= high; power += (high - low) / MOST_TICKS + 1) {
      ticks.add(Math.pow(10, power));
    }
    return new Axis(true, Math.pow(10, low), Math.pow(10, high), ticks);
  }

  private static Axis linear(double max) {
    double decade = Math.pow(10, Math.floor(Math.log10(max / 5)));
    double step =
        DoubleStream.of(1, 2, 5, 10)
            .map(factor -> factor * decade)
            .filter(candidate -> max / candidate <= 5.001)
            .findFirst()
            .orElse(max);
    List<Double> ticks = new ArrayList<>();
    for (int tick = 0; tick <= Math.ceil(max / step - 1e-9); tick++) {
      ticks.add(tick * step);
    }
    return new Axis(false, 0, ticks.get(ticks.size() - 1), ticks);
  }

  /** Returns the value's place, from 0 to 1. Zero is at the low end of a logarithmic axis. */
  double place(double value) {
    return logarithmic
        ? Math.log(Math.max(value, least) / least) / Math.log(greatest / least)
        : value / greatest;
  }
}
