package dev.freshness.sql;

import org.junit.jupiter.api.Tag;

/** MySQL through its own driver, Connector/J. */
@Tag("debian")
class MySqlTest extends MariaDbTest {
  @Override
  Rig rig() {
    return Rig.of(Rig.Kind.MYSQL);
  }

  @Override
  Rig.Place place() {
    return rig().newPlace().byConnectorJ();
  }
}
