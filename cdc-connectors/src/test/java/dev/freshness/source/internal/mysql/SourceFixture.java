package dev.freshness.source.internal.mysql;

import dev.freshness.harness.internal.BinlogDatabase;
import dev.freshness.source.internal.Capture;
import dev.freshness.source.internal.DatabaseSettings;
import dev.freshness.source.internal.Feed;
import dev.freshness.source.internal.SourceSetupException;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;

/** A new database with the table {@code items}, and a source whose user is not root. */
abstract class SourceFixture {
  final BinlogDatabase database = SharedMariaDb.newDatabase();
  final BinlogDatabase root = SharedMariaDb.SERVER.root(database.name());

  DatabaseSettings settings = SharedMariaDb.settings(database);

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
    settings = new DatabaseSettings(database.url(), user, "hunter2", settings.name());
    return user;
  }

  /** Runs the statements that a message ends with. */
  final void runAdvice(String message) {
    root.execute(message.substring(message.indexOf("Run: ") + 5).split(";"));
  }
}
