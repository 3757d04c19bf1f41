package dev.freshness.broker.internal.policy;

import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class HostMonitorTest {
  @TempDir Path root;

  private void write(String file, String text) throws IOException {
    Files.createDirectories(root.resolve(file).getParent());
    Files.writeString(root.resolve(file), text);
  }

  /** Each step is two seconds: cores 3/4 busy, a 100 Mbit/s link half full, a disk 1/4 busy. */
  private void writeStep(long step) throws IOException {
    write(
        "proc/stat",
        "cpu  %d 0 %d %d %d 0 0 0 0 0\ncpu0 1 1 1 1 1 1 1 1 1 1\nctxt 5\n"
            .formatted(200 * step, 100 * step, 60 * step, 40 * step));
    write(
        "proc/net/dev",
        """
        Inter-|   Receive                                                |  Transmit
         face |bytes    packets errs drop fifo frame compressed multicast|bytes    packets errs
            lo: %d 1 0 0 0 0 0 0 1 1 0 0 0 0 0 0
          eth0:%d 1 0 0 0 0 0 0 %d 1 0 0 0 0 0 0
        """
            .formatted(9_000_000_000L * step, 1000 * step, 12_500_000 * step));
    write("sys/class/net/eth0/speed", "100\n");
    write("proc/diskstats", " 254  0 vda 1 2 3 4 5 6 7 8 0 %d 11 0 0 0 0\n".formatted(500 * step));
  }

  @Test
  void turnsTotalsIntoSharesOfCapacity() throws IOException {
    HostMonitor monitor = new HostMonitor(root);
    writeStep(1);
    assertThat(monitor.read(0)).isEqualTo(HostLoad.IDLE);
    writeStep(2);
    assertThat(monitor.read(2_000_000_000)).isEqualTo(new HostLoad(0.75, 0.5, 0.25));
  }

  @Test
  void missingOrGarbledFilesAndCountersThatRestartReadAsIdle() throws IOException {
    HostMonitor monitor = new HostMonitor(root);
    assertThat(monitor.read(0)).isEqualTo(HostLoad.IDLE);
    writeStep(9);
    assertThat(monitor.read(1_000_000_000)).isEqualTo(HostLoad.IDLE);
    writeStep(1);
    write("proc/stat", "cpu a b c d e f g h\n");
    assertThat(monitor.read(2_000_000_000)).isEqualTo(HostLoad.IDLE);
  }

  @Test
  void askingForTheLoadKeepsItUpToDate() {
    HostMonitor monitor = new HostMonitor(root);
    AtomicLong step = new AtomicLong();
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () -> {
              writeStep(step.incrementAndGet());
              return monitor.get().cpu() == 0.75;
            });
  }
}
