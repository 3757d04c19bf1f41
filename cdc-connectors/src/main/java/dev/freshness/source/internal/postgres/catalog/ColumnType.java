package dev.freshness.source.internal.postgres.catalog;

/** The types that are told apart when a key or a row is read from the log's text. */
public enum ColumnType {
  INTEGER,
  NUMERIC,
  REAL,
  DOUBLE,
  BOOLEAN,
  /** Text that is equal only if its bytes are: {@code text}, {@code varchar} and enums. */
  TEXT,
  /** {@code char(n)}, which ignores trailing spaces. */
  PADDED_TEXT,
  /** {@code citext}. */
  CASELESS_TEXT,
  /** What JDBC reads as the server's text, but which has many spellings as a key. */
  DOCUMENT,
  BYTES,
  UUID,
  DATE,
  TIME,
  TIMESTAMP,
  TIMESTAMPTZ,
  /** No exact equivalent, or one that depends on the session. Such rows are not pushed. */
  OTHER;

  /** A type of the user's own may be named like a built-in one. */
  static ColumnType of(String typeName, boolean builtIn, char typtype) {
    if (typtype == 'e') {
      return TEXT;
    }
    if (!builtIn) {
      return (typtype == 'b' && typeName.equals("citext")) ? CASELESS_TEXT : OTHER;
    }
    return switch (typeName) {
      case "int2", "int4", "int8" -> INTEGER;
      case "numeric" -> NUMERIC;
      case "float4" -> REAL;
      case "float8" -> DOUBLE;
      case "bool" -> BOOLEAN;
      case "text", "varchar" -> TEXT;
      case "bpchar" -> PADDED_TEXT;
      case "json", "jsonb", "inet", "cidr", "macaddr" -> DOCUMENT;
      case "bytea" -> BYTES;
      case "uuid" -> UUID;
      case "date" -> DATE;
      case "time" -> TIME;
      case "timestamp" -> TIMESTAMP;
      case "timestamptz" -> TIMESTAMPTZ;
      default -> OTHER;
    };
  }
}
