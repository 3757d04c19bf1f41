package dev.freshness.harness.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import org.awaitility.Awaitility;
import org.junit.jupiter.api.Test;

class PostgresTest {
  @Test
  void aServerKeepsItsDataAcrossARestartAndLeavesNothingBehind() throws Exception {
    Path data;
    ProcessHandle postmaster;
    try (Postgres server = Postgres.start()) {
      PostgresDatabase shop = server.createDatabase("shop");
      shop.execute("CREATE TABLE t AS SELECT 7 AS n");
      server.restart();

      assertThat(shop.query("SELECT n FROM t")).isEqualTo("7");
      assertThat(shop.query("SHOW is_superuser")).isEqualTo("off");
      assertThat(shop.query("SHOW wal_level")).isEqualTo("logical");
      data = Path.of(server.superuser("shop").query("SHOW data_directory"));
      long pid = Long.parseLong(Files.readAllLines(data.resolve("postmaster.pid")).get(0));
      postmaster = ProcessHandle.of(pid).orElseThrow();
    }
    assertThat(data).doesNotExist();
    // A process that has exited has no command, even before it is reaped.
    Awaitility.await()
        .atMost(Duration.ofSeconds(30))
        .until(() -> postmaster.info().command().isEmpty());
  }
}
