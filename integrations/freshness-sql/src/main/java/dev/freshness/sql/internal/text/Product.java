package dev.freshness.sql.internal.text;

/** A family of databases that read SQL alike. */
public enum Product {
  POSTGRES,
  /** MySQL and MariaDB. */
  MYSQL
}
