package dev.freshness.source.internal.mysql.log;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import org.junit.jupiter.api.Test;

class ContinuityTest {
  private final Continuity continuity = new Continuity();

  private void rotate(boolean artificial, String file) throws IOException {
    continuity.follow(4, artificial ? 0x20 : 0, 40, 0, ("12345678" + file).getBytes(UTF_8));
  }

  /** Its beginning takes 40 bytes, and its rows have no position, as on MariaDB. */
  private void transaction(long start, int rowBytes) throws IOException {
    continuity.follow(162, 0, 40, (int) (start + 40), new byte[0]);
    continuity.follow(23, 0, rowBytes, 0, new byte[0]);
  }

  @Test
  void aTransactionMayLeaveAHoleOrPassFourGibibytesButNotGoBack() throws IOException {
    rotate(true, "log.1");
    long gibibyte = 1L << 30;
    for (int i = 0; i < 6; i++) {
      transaction(i * gibibyte, (int) gibibyte - 100);
    }

    assertThatIOException().isThrownBy(() -> transaction(6 * gibibyte - 61, 10));
  }

  @Test
  void aFileMustBeTheOneThatTheLastHasNamed() throws IOException {
    rotate(true, "log.1");
    transaction(1000, 10);
    rotate(false, "log.2");
    rotate(true, "log.2");
    transaction(4, 10);
    rotate(false, "log.3");

    assertThatIOException().isThrownBy(() -> rotate(true, "log.4"));
  }
}
