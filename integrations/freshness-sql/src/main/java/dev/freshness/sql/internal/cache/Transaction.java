package dev.freshness.sql.internal.cache;

import dev.freshness.sql.internal.plan.Effect;
import dev.freshness.sql.internal.text.Parameter;
import dev.freshness.sql.internal.text.Text;
import dev.freshness.sql.internal.text.Verb;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** What a checkout's connection has done since it was last between transactions. */
final class Transaction {
  private static final int MAX_UNLEARNED = 64;

  /** A statement that was first met inside the transaction, where nothing may be asked. */
  record Unlearned(Scope scope, Text text, List<Parameter> parameters) {}

  private final List<Unlearned> unlearned = new ArrayList<>(0);
  private @Nullable Written written;
  private boolean open;
  private boolean plain = true;
  private long idleNanos = OwnWrites.NEVER;

  boolean isOpen() {
    return open;
  }

  /** Returns whether it has only run queries, and is set up as the connection says. */
  boolean isPlain() {
    return plain;
  }

  /** Returns a time before its snapshot was taken; {@link OwnWrites#NEVER} if none is known. */
  long startNanos() {
    return idleNanos;
  }

  void seenIdle(long nowNanos) {
    idleNanos = nowNanos;
  }

  void opened() {
    open = true;
  }

  void spoil() {
    plain = false;
  }

  void wrote(Effect effect, String database) {
    if (effect.reach() != Effect.Reach.NOTHING) {
      plain = false;
      if (written == null) {
        written = new Written();
      }
      written.add(effect, database);
    }
  }

  @Nullable Written written() {
    return written;
  }

  /** Returns false if there are too many. */
  boolean defer(Unlearned statement) {
    plain = false;
    for (Unlearned known : unlearned) {
      if (known.text().shape().equals(statement.text().shape())) {
        return true;
      }
    }
    return unlearned.size() < MAX_UNLEARNED && unlearned.add(statement);
  }

  boolean hasUnlearned() {
    return !unlearned.isEmpty();
  }

  boolean hasUnlearnedWrite() {
    return unlearned.stream().anyMatch(statement -> statement.text().verb() == Verb.WRITE);
  }

  List<Unlearned> unlearned() {
    return unlearned;
  }

  void ended() {
    open = false;
    plain = true;
    written = null;
    unlearned.clear();
  }
}
