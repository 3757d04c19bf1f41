package dev.freshness.source.internal.mysql;

import static dev.freshness.source.internal.Feed.capture;
import static org.awaitility.Awaitility.await;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.harness.internal.BinlogServer;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import dev.freshness.source.internal.setup.Finding;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A new database with the table {@code items}, and a source whose user is not root. */
abstract class SourceFixture {
  static final Duration A_WHILE = Duration.ofMillis(700);

  final BinlogServer server = SharedServer.get();
  final BinlogDatabase database = SharedServer.newDatabase();
  final BinlogDatabase root = server.root(database.name());

  DatabaseSettings settings = SharedServer.settings(database);

  /** So long that only what is in the log can explain an event. */
  Duration recheckInterval = Duration.ofHours(1);

  Feed feed;

  @BeforeEach
  final void createItems() {
    database.execute(
        "CREATE TABLE items (id BIGINT PRIMARY KEY, name VARCHAR(900), owner INT DEFAULT 7)",
        "INSERT INTO items VALUES (1, 'one', 7)");
  }

  @AfterEach
  final void closeSource() {
    if (feed != null) {
      feed.close();
    }
  }

  final void start(Capture... captures) throws SourceSetupException {
    feed = new Feed(new MySqlSource(settings, recheckInterval), captures);
  }

  /** Starts a source, and waits until it serves the captures. */
  final void serve(Capture... captures) throws SourceSetupException {
    start(captures);
    feed.awaitServed(Arrays.stream(captures).map(Capture::keyspace).toArray(String[]::new));
  }

  /** Gives the source a user with these privileges and no others. */
  final String useUserWith(String... grants) {
    String user = database.name() + "_limited";
    root.execute("CREATE USER " + user + " IDENTIFIED BY 'hunter2'");
    Arrays.stream(grants).forEach(grant -> root.execute("GRANT " + grant + " TO " + user));
    settings = new DatabaseSettings(database.sourceUrl(), user, "hunter2", settings.name());
    return user;
  }

  /** Runs the statements that a message ends with. */
  final void runAdvice(String message) {
    root.execute(message.substring(message.indexOf("Run: ") + 5).split(";"));
  }

  final void awaitSession(String condition) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                root.query("SELECT 1 FROM information_schema.processlist WHERE " + condition)
                    != null);
  }

  final String refusal() {
    try (MySqlSource source = new MySqlSource(settings)) {
      source.start(List.of(capture("items")), events -> {});
      throw new AssertionError("the source has started");
    } catch (SourceSetupException e) {
      return e.getMessage();
    }
  }

  /** Returns what the doctor finds wrong. */
  final List<Finding> failures() throws Exception {
    return new MySqlSetup(settings)
        .examine(List.of(capture("items"))).findings().stream()
            .filter(finding -> finding.level() == Finding.Level.FAILURE)
            .toList();
  }

  final void useUrl(String url) {
    settings = new DatabaseSettings(url, settings.user(), settings.password(), settings.name());
  }

  /** Returns what the marks table holds. */
  static String nonce(BinlogDatabase where) {
    return where.query("SELECT GROUP_CONCAT(HEX(nonce)) FROM freshness_marks");
  }
}
