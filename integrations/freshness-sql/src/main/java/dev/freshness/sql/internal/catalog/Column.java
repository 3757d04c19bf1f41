package dev.freshness.sql.internal.catalog;

/**
 * A column of a table or a view.
 *
 * @param collation of a column whose text can be a key; empty for any other
 * @param fractionDigits how many digits of a second MySQL shows
 */
public record Column(String name, Type type, String collation, int fractionDigits) {
  /** The types that matter for keys, for pushed rows, or since they involve the clock. */
  public enum Type {
    INTEGER,
    TEXT,
    UUID,
    DATE,
    /** MySQL's BINARY(16). */
    BINARY_UUID,
    DECIMAL,
    BOOLEAN,
    /** MySQL's BIT(1). */
    BIT,
    TIMESTAMP,
    INSTANT,
    TIME,
    OTHER
  }

  /** Returns whether it is known which of this column's values equal a given one. */
  public boolean canBeKey() {
    return switch (type) {
      case INTEGER, UUID, DATE, BINARY_UUID -> true;
      case TEXT -> !collation.isEmpty();
      default -> false;
    };
  }

  /** Returns whether the two compare with each other as each does with a given value. */
  public boolean comparesLike(Column other) {
    return canBeKey() && type == other.type && collation.equals(other.collation);
  }
}
