package dev.freshness.broker.internal.policy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import java.util.regex.Pattern;

/**
 * Reads the host's load from Linux's /proc. What is missing or unreadable counts as idle.
 *
 * <p>The files are read on a thread of their own, which ends when nobody asks, so that a slow read
 * cannot delay a batch. A caller gets the latest finished reading.
 */
final class HostMonitor implements Supplier<HostLoad> {
  private static final long INTERVAL_NANOS = TimeUnit.MILLISECONDS.toNanos(900);
  private static final Pattern SEPARATORS = Pattern.compile("[\\s:]+");

  /** Virtual links seldom state a speed. */
  private static final long ASSUMED_MEGABITS = 10_000;

  private final Path root;
  private final AtomicBoolean reading = new AtomicBoolean();
  private final Executor reader =
      new ThreadPoolExecutor(
          0, 1, 5, TimeUnit.SECONDS, new LinkedBlockingQueue<>(), HostMonitor::daemon);

  private volatile HostLoad latest = HostLoad.IDLE;
  private volatile long readNanos = System.nanoTime() - INTERVAL_NANOS;
  private Totals totals = new Totals(0, 0, Map.of(), Map.of());

  /** Counts since boot. Links and disks are given as the seconds for which they were fully busy. */
  private record Totals(
      double cpuBusy, double cpuAll, Map<String, Double> links, Map<String, Double> disks) {}

  HostMonitor(Path root) {
    this.root = root;
  }

  @Override
  public HostLoad get() {
    if (System.nanoTime() - readNanos >= INTERVAL_NANOS && reading.compareAndSet(false, true)) {
      reader.execute(
          () -> {
            try {
              latest = read(System.nanoTime());
            } finally {
              reading.set(false);
            }
          });
    }
    return latest;
  }

  /** Returns the load since the previous call. */
  HostLoad read(long nowNanos) {
    Totals before = totals;
    totals = readTotals();
    double seconds = (nowNanos - readNanos) / 1e9;
    readNanos = nowNanos;
    double cpuAll = before.cpuAll == 0 ? 0 : totals.cpuAll - before.cpuAll;
    return new HostLoad(
        share(totals.cpuBusy - before.cpuBusy, cpuAll),
        share(greatestRise(before.links, totals.links), seconds),
        share(greatestRise(before.disks, totals.disks), seconds));
  }

  private Totals readTotals() {
    double all = 0;
    double idle = 0;
    for (String[] row : rows("proc/stat", 9)) {
      if (row[0].equals("cpu")) {
        for (int column = 1; column <= 8; column++) {
          all += number(row[column]);
        }
        idle = number(row[4]) + number(row[5]);
      }
    }
    Map<String, Double> links = new HashMap<>();
    for (String[] row : rows("proc/net/dev", 17)) {
      if (!row[0].equals("lo")) {
        double bytesPerSecond = megabits(row[0]) * 1e6 / 8;
        links.put(row[0] + " in", number(row[1]) / bytesPerSecond);
        links.put(row[0] + " out", number(row[9]) / bytesPerSecond);
      }
    }
    Map<String, Double> disks = new HashMap<>();
    for (String[] row : rows("proc/diskstats", 13)) {
      disks.put(row[2], number(row[12]) / 1000);
    }
    return new Totals(all - idle, all, links, disks);
  }

  private double megabits(String link) {
    List<String[]> rows = rows("sys/class/net/" + link + "/speed", 1);
    double stated = rows.isEmpty() ? 0 : number(rows.get(0)[0]);
    return stated > 0 ? stated : ASSUMED_MEGABITS;
  }

  private List<String[]> rows(String file, int leastColumns) {
    List<String[]> rows = new ArrayList<>();
    try {
      for (String line : Files.readAllLines(root.resolve(file))) {
        String[] row = SEPARATORS.split(line.strip(), -1);
        if (row.length >= leastColumns) {
          rows.add(row);
        }
      }
    } catch (IOException e) {
      return List.of();
    }
    return rows;
  }

  private static double number(String text) {
    try {
      return (double) Long.parseLong(text);
    } catch (NumberFormatException e) {
      return 0;
    }
  }

  private static double greatestRise(Map<String, Double> before, Map<String, Double> after) {
    return after.entrySet().stream()
        .mapToDouble(now -> now.getValue() - before.getOrDefault(now.getKey(), now.getValue()))
        .max()
        .orElse(0);
  }

  private static double share(double part, double whole) {
    return whole > 0 ? Math.max(0, Math.min(1, part / whole)) : 0;
  }

  private static Thread daemon(Runnable task) {
    Thread thread = new Thread(task, "freshness-host-load");
    thread.setDaemon(true);
    return thread;
  }
}
