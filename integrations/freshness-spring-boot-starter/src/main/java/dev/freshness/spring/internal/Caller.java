package dev.freshness.spring.internal;

import org.hibernate.engine.spi.SessionImplementor;
import org.springframework.orm.jpa.EntityManagerHolder;
import org.springframework.transaction.support.TransactionSynchronizationManager;
import org.springframework.util.ClassUtils;

/** What a method would read if it ran on this thread now. */
enum Caller {
  /** Committed data, in a snapshot that is yet to be taken. The result may be cached. */
  FREE,

  /**
   * Perhaps an old snapshot, or entities that it loaded earlier. It may be served, but not fill.
   */
  HOLDS_STATE,

  /** Perhaps its own uncommitted writes, which the cache knows nothing of. */
  MAY_HAVE_WRITTEN;

  private static final boolean HAS_HIBERNATE =
      isPresent("org.hibernate.engine.spi.SessionImplementor")
          && isPresent("org.springframework.orm.jpa.EntityManagerHolder");

  private static boolean isPresent(String name) {
    return ClassUtils.isPresent(name, Caller.class.getClassLoader());
  }

  static boolean mayHaveWritten() {
    return TransactionSynchronizationManager.isActualTransactionActive()
        && !TransactionSynchronizationManager.isCurrentTransactionReadOnly();
  }

  static Caller current() {
    if (TransactionSynchronizationManager.isActualTransactionActive()) {
      return mayHaveWritten() ? MAY_HAVE_WRITTEN : HOLDS_STATE;
    }
    // Open-in-view and SUPPORTS bind sessions and connections to the thread without a transaction.
    for (Object resource : TransactionSynchronizationManager.getResourceMap().values()) {
      if (!HAS_HIBERNATE || !Hibernate.isUntouched(resource)) {
        return HOLDS_STATE;
      }
    }
    return FREE;
  }

  /** Loaded only if its classes are there. */
  private static final class Hibernate {
    /**
     * A session with a connection is out even if it is empty. Such callers could hold the whole
     * pool while they wait for a load that needs a connection.
     */
    static boolean isUntouched(Object resource) {
      return resource instanceof EntityManagerHolder holder
          && holder.getEntityManager().isOpen()
          && holder.getEntityManager().getDelegate() instanceof SessionImplementor session
          && session.getStatistics().getEntityCount() == 0
          && !session.getJdbcCoordinator().getLogicalConnection().isPhysicallyConnected();
    }
  }
}
