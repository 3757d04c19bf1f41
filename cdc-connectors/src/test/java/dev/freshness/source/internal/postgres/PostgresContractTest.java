package dev.freshness.source.internal.postgres;

import dev.freshness.harness.internal.PostgresDatabase;
import dev.freshness.source.internal.ChangeSource;
import dev.freshness.source.internal.ChangeSourceContract;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.ValueSource;

@ParameterizedClass(name = "PostgreSQL {0}")
@ValueSource(ints = {14, 18})
class PostgresContractTest extends ChangeSourceContract {
  private static final Map<Integer, PostgresDatabase> DATABASES = new HashMap<>();

  private final PostgresDatabase database;

  PostgresContractTest(int version) {
    database = DATABASES.computeIfAbsent(version, Servers::newDatabase);
  }

  @Override
  protected ChangeSource newSource() {
    return new PostgresSource(Servers.settings(database));
  }

  @Override
  protected Connection connect() throws SQLException {
    return database.connect();
  }

  @Override
  protected void logOldValues(String table) {
    database.execute("ALTER TABLE " + table + " REPLICA IDENTITY FULL");
  }

  @Override
  protected void breakStream() {
    database.execute(
        "SELECT pg_terminate_backend(active_pid) FROM pg_replication_slots"
            + " WHERE database = current_database()");
  }
}
