package dev.freshness.harness.internal;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalStateException;

import org.junit.jupiter.api.Test;

class MariaDbTest {
  @Test
  void itListensOnLoopbackKeepsCommitsThroughACrashAndGivesUsersOnlyTheirOwnDatabase() {
    try (MariaDb server = MariaDb.start()) {
      BinlogDatabase shop = server.createDatabase("shop");
      shop.execute("CREATE TABLE t (id INT PRIMARY KEY)", "INSERT INTO t VALUES (7)");

      server.crash();
      server.resume();

      assertThat(shop.query("SELECT id FROM t")).isEqualTo("7");
      assertThat(shop.query("SELECT @@bind_address")).isEqualTo("127.0.0.1");
      assertThatIllegalStateException()
          .isThrownBy(() -> shop.query("SELECT * FROM mysql.global_priv"))
          .withMessageContaining("denied");
      server.endBinlogSessions("shop");
    }
  }
}
