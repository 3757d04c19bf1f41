package dev.freshness.broker.internal.server;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.core.BrokerCore;
import dev.freshness.broker.internal.core.Limits;
import dev.freshness.broker.internal.policy.Policies;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

class CoreDriverTest {
  @Test
  void afterAStepThrowsNothingEntersTheCoreAgain() {
    BrokerCore core = new BrokerCore(Limits.forHeap(1 << 26), () -> 0, id -> {}, Policies.small());
    List<Object> seen = new ArrayList<>();
    CoreDriver driver = new CoreDriver(core, () -> 0, seen::add);
    OutOfMemoryError error = new OutOfMemoryError();

    assertThat(driver.run(entered -> seen.add("before"))).isTrue();
    driver.run(
        entered -> {
          throw error;
        });
    assertThat(driver.run(entered -> seen.add("after"))).isFalse();
    driver.keepTime();

    assertThat(seen).containsExactly("before", error);
  }
}
