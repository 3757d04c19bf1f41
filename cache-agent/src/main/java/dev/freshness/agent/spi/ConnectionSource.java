package dev.freshness.agent.spi;

import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;

/** Stands between {@code JdbcTable} and the data source that its user gave it. */
@FunctionalInterface
public interface ConnectionSource {
  /** Returns a connection that reads what one of the data source would. The load closes it. */
  Connection getConnection(DataSource dataSource) throws SQLException;
}
