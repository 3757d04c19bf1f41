package dev.freshness.spring.internal;

import java.util.HashMap;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import org.springframework.transaction.support.TransactionSynchronization;
import org.springframework.transaction.support.TransactionSynchronizationManager;

/**
 * Drops keys again when the thread's transaction ends. Until its commit, other threads can still
 * load the old rows, and the writer would then read those after its own writes.
 */
final class AfterTransaction implements TransactionSynchronization {
  /** Past this, a batch job's keys are not worth remembering, and the whole cache is dropped. */
  private static final int MAX_KEYS = 10_000;

  private final Map<AgentCache, Set<Object>> keys = new HashMap<>();
  private final Set<AgentCache> whole = new HashSet<>();

  private AfterTransaction() {}

  static void drop(AgentCache cache, Object key) {
    if (isPossible()) {
      current().add(cache, key);
    }
  }

  static void dropAll(AgentCache cache) {
    if (isPossible()) {
      current().whole.add(cache);
    }
  }

  private static boolean isPossible() {
    return TransactionSynchronizationManager.isSynchronizationActive()
        && TransactionSynchronizationManager.isActualTransactionActive();
  }

  private static AfterTransaction current() {
    for (var registered : TransactionSynchronizationManager.getSynchronizations()) {
      if (registered instanceof AfterTransaction ours) {
        return ours;
      }
    }
    AfterTransaction ours = new AfterTransaction();
    TransactionSynchronizationManager.registerSynchronization(ours);
    return ours;
  }

  private void add(AgentCache cache, Object key) {
    Set<Object> ofCache = keys.computeIfAbsent(cache, unused -> new HashSet<>());
    if (ofCache.size() < MAX_KEYS) {
      ofCache.add(key);
    } else {
      whole.add(cache);
    }
  }

  /** Before listeners that hand news of the commit to other threads. */
  @Override
  public int getOrder() {
    return HIGHEST_PRECEDENCE;
  }

  @Override
  public void afterCommit() {
    dropNow();
  }

  /** Also for a commit whose outcome is unknown. */
  @Override
  public void afterCompletion(int status) {
    dropNow();
  }

  private void dropNow() {
    whole.forEach(AgentCache::dropAll);
    keys.forEach((cache, ofCache) -> ofCache.forEach(cache::drop));
    whole.clear();
    keys.clear();
  }
}
