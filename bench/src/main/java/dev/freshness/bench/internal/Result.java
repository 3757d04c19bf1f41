package dev.freshness.bench.internal;

import com.sun.management.OperatingSystemMXBean;
import java.lang.management.ManagementFactory;
import java.util.Map;

/** What {@code --json} prints. */
public record Result(
    String suite,
    boolean quick,
    String machine,
    Map<String, Number> figures,
    Map<String, Goal> goals) {

  static String thisMachine() {
    OperatingSystemMXBean system = ManagementFactory.getPlatformMXBean(OperatingSystemMXBean.class);
    return "%d cores, %d GiB, %s on %s, Java %s"
        .formatted(
            system.getAvailableProcessors(),
            Math.round(system.getTotalMemorySize() / (double) (1 << 30)),
            system.getName(),
            system.getArch(),
            System.getProperty("java.version"));
  }
}
