package dev.freshness.sql.internal.cache;

import dev.freshness.sql.internal.text.Parameter;
import java.sql.Statement;
import java.util.List;

/**
 * One execution that the application asks for.
 *
 * @param statement the pool's
 * @param cacheable whether it is run for its rows, and with no option that a hit would ignore
 */
public record Call(
    Statement statement,
    String sql,
    boolean prepared,
    List<Parameter> parameters,
    long maxRows,
    boolean cacheable) {}
