package dev.freshness.sql.internal.catalog;

import java.util.Set;

/**
 * The code that users have put in one schema, by the names through which a statement reaches it.
 *
 * @param functions in lower case on MySQL
 * @param rowFunctions those that PostgreSQL also calls for {@code row.name}
 * @param operators their symbols
 * @param types those that a cast to may run code or read the clock, such as domains
 * @param enums the types that a cast to does neither
 * @param hasCast whether the database has a cast that calls a user's function
 */
public record Routines(
    Set<String> functions,
    Set<String> rowFunctions,
    Set<String> operators,
    Set<String> types,
    Set<String> enums,
    boolean hasCast) {}
