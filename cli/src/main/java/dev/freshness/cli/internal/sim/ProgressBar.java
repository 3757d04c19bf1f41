package dev.freshness.cli.internal.sim;

import java.io.PrintWriter;
import java.util.function.DoubleConsumer;

/** One line that is redrawn as work goes on, and wiped at the end. */
final class ProgressBar implements DoubleConsumer, AutoCloseable {
  private static final int CELLS = 40;

  private final PrintWriter err;
  private final boolean shown;
  private int drawnPercent = -1;

  ProgressBar(PrintWriter err, boolean shown) {
    this.err = err;
    this.shown = shown;
  }

  @Override
  public void accept(double share) {
    int percent = (int) (100 * Math.min(1, share));
    if (shown && percent != drawnPercent) {
      drawnPercent = percent;
      int filled = percent * CELLS / 100;
      draw("[" + "#".repeat(filled) + ".".repeat(CELLS - filled) + "] " + percent + "%");
    }
  }

  @Override
  public void close() {
    if (drawnPercent >= 0) {
      drawnPercent = -1;
      draw(" ".repeat(CELLS + "[] 100%".length()) + "\r");
    }
  }

  private void draw(String line) {
    err.print("\r" + line);
    err.flush();
  }
}
