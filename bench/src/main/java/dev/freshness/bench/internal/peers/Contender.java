package dev.freshness.bench.internal.peers;

import dev.freshness.harness.internal.TcpProxy;
import dev.freshness.harness.internal.WalSender;
import java.util.Optional;

/** One way for a service to read a table. Its constructor starts whatever it needs. */
interface Contender {
  /** Returns the key's version, from any thread. */
  long read(int key);

  /** Returns what streams changes to it. */
  default Optional<WalSender> changeStream() {
    return Optional.empty();
  }

  /** Returns the link between the service and its cache server or broker. */
  default Optional<TcpProxy> link() {
    return Optional.empty();
  }

  /** Is called before the link is cut. */
  default void useLink() {}

  /** Returns the queries that it has made other than through the service's loader. */
  default long ownQueries() {
    return 0;
  }
}
