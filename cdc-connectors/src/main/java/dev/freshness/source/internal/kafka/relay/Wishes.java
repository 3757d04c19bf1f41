package dev.freshness.source.internal.kafka.relay;

import static java.util.stream.Collectors.joining;

import dev.freshness.source.internal.Capture;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongSupplier;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The tables that brokers have lately asked a relay for. A wish travels through the database's log
 * as a nonce does, so whoever may connect can make one: it counts only within the relay's own
 * selection, and up to a limit. It does no I/O.
 */
final class Wishes {
  /** A table, spelled as in the catalog. */
  record Name(String schema, String table) {}

  static final int MAX_TABLES = 5_000;
  static final Duration LIFE = Duration.ofMinutes(10);

  private static final Logger log = LoggerFactory.getLogger(Wishes.class);
  private static final String PREFIX = "tables:";
  private static final Pattern FORM = Pattern.compile(PREFIX + "\\d{1,10}(,\\d{1,10}){0,9}");

  /** So many oids stay within the length of a nonce. */
  private static final int OIDS_PER_WISH = 10;

  private final LongSupplier nanoClock;
  private final Map<Name, Long> askedNanos = new HashMap<>();
  private Tables.@Nullable Asked tables;
  private boolean warned;

  Wishes(LongSupplier nanoClock) {
    this.nanoClock = nanoClock;
  }

  static List<String> spell(List<Long> oids) {
    List<String> wishes = new ArrayList<>();
    for (int from = 0; from < oids.size(); from += OIDS_PER_WISH) {
      List<Long> some = oids.subList(from, Math.min(oids.size(), from + OIDS_PER_WISH));
      wishes.add(some.stream().map(String::valueOf).collect(joining(",", PREFIX, "")));
    }
    return wishes;
  }

  /** Returns the oids that a nonce asks for; none if it is no wish. */
  static List<Long> read(String nonce) {
    return FORM.matcher(nonce).matches()
        ? Stream.of(nonce.substring(PREFIX.length()).split(",", -1))
            .map(Long::valueOf)
            .filter(oid -> oid < 1L << 32)
            .toList()
        : List.of();
  }

  synchronized boolean areTaken() {
    return tables != null;
  }

  /** Takes wishes within this selection from now on, or none. */
  synchronized void select(Tables.@Nullable Asked selected) {
    tables = selected;
    askedNanos.keySet().removeIf(name -> capture(name) == null);
  }

  /** Notes these wishes and forgets old ones. Returns whether the captures have changed. */
  synchronized boolean renew(Collection<Name> names) {
    long now = nanoClock.getAsLong();
    boolean changed = false;
    for (Name name : names) {
      if (askedNanos.replace(name, now) != null || capture(name) == null) {
        continue;
      }
      if (askedNanos.size() < MAX_TABLES) {
        askedNanos.put(name, now);
        changed = true;
      } else if (!warned) {
        warned = true;
        log.warn("Brokers ask for more than {} tables; the rest are not forwarded", MAX_TABLES);
      }
    }
    return askedNanos.values().removeIf(asked -> now - asked > LIFE.toNanos()) || changed;
  }

  synchronized List<Capture> captures() {
    List<Capture> captures = new ArrayList<>();
    for (Name name : askedNanos.keySet()) {
      Capture capture = capture(name);
      if (capture != null) {
        captures.add(capture);
      }
    }
    return captures;
  }

  private @Nullable Capture capture(Name name) {
    return tables == null ? null : tables.capture(name.schema(), name.table());
  }
}
