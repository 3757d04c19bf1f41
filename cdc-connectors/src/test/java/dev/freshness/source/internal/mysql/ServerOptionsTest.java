package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static dev.freshness.source.internal.Feed.resets;
import static dev.freshness.source.internal.Feed.update;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.MariaDb;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.ArrayList;
import java.util.Base64;
import java.util.List;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What takes a server of its own: TLS, caseless names, restarts and start-up options. */
class ServerOptionsTest {
  @TempDir static Path directory;

  private static Path certificate;
  private static MariaDb server;
  private static BinlogDatabase database;

  @BeforeAll
  static void startServer() throws Exception {
    Path store = directory.resolve("store.p12");
    List<String> keytool =
        new ArrayList<>(
            List.of(
                Path.of(System.getProperty("java.home"), "bin", "keytool").toString(),
                "-keystore",
                store.toString()));
    keytool.addAll(
        List.of(
            "-genkeypair -alias db -keyalg EC -dname CN=db -ext san=ip:127.0.0.1 -storepass secret"
                .split(" ")));
    assertThat(new ProcessBuilder(keytool).start().waitFor()).isZero();
    KeyStore keys = KeyStore.getInstance(store.toFile(), "secret".toCharArray());
    certificate = pem("CERTIFICATE", keys.getCertificate("db").getEncoded());
    Path key = pem("PRIVATE KEY", keys.getKey("db", "secret".toCharArray()).getEncoded());
    server =
        MariaDb.start(
            "--lower-case-table-names=1", "--ssl-cert=" + certificate, "--ssl-key=" + key, "--ssl");
    database = server.createDatabase("shop");
    database.execute("CREATE TABLE Items (id INT PRIMARY KEY)");
    server.root("mysql").execute("ALTER USER shop REQUIRE SSL");
  }

  @AfterAll
  static void stopServer() {
    server.close();
  }

  private static Path pem(String kind, byte[] der) throws Exception {
    String text = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return Files.writeString(
        directory.resolve(kind.replace(' ', '-')),
        "-----BEGIN %s-----\n%s\n-----END %s-----\n".formatted(kind, text, kind));
  }

  private static Feed feed(String parameters) throws SourceSetupException {
    DatabaseSettings settings =
        new DatabaseSettings(
            database.url() + "?" + parameters, "shop", database.password(), "freshness");
    return new Feed(new MySqlSource(settings), capture("items", "SHOP.ITEMS", null));
  }

  @Test
  void theLogIsReadOverVerifiedTlsAndNamesMatchInAnyCase() throws Exception {
    try (Feed feed =
        feed("sslMode=verify-full&serverSslCert=" + certificate).awaitServed("items")) {
      server.root("shop").execute("INSERT INTO iTems VALUES (1)");
      assertThat(feed.sync()).containsExactly(update("items", 1L));
      server.root("shop").execute("TRUNCATE ITEMS");
      assertThat(resets(feed.sync(), "items")).isTrue();
    }
  }

  @Test
  void aCertificateThatNobodyVouchesForIsRefusedUnlessTheUrlSaysToTrustIt() throws Exception {
    assertThatExceptionOfType(SourceSetupException.class)
        .isThrownBy(() -> feed("sslMode=verify-ca"))
        .withMessageContaining("does not trust the server");

    feed("sslMode=trust").awaitServed("items").close();
  }

  @Test
  void aRestartWithAFilterStopsTheSourceAndOneWithoutStartsANewEpoch() throws Exception {
    try (Feed feed = feed("sslMode=REQUIRED").awaitServed("items")) {
      Long first = feed.epoch();
      try {
        server.restart("--binlog-ignore-db=other");
        feed.awaitStopped("binlog_ignore_db");
      } finally {
        server.crash();
        server.resume();
      }

      assertThat(feed.awaitServed("items").epoch()).isNotNull().isNotEqualTo(first);
    }
  }
}
