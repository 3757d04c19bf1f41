package dev.freshness.agent.internal.jdbc;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.agent.internal.jdbc.Whereabouts.Role;
import dev.freshness.protocol.internal.wire.Origin;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class WhereaboutsTest {
  private static final Origin FOLLOWED = origin("one", "first", "users");

  private static Origin origin(String server, String instance, String table) {
    return Origin.newBuilder()
        .setServer(server)
        .setInstance(instance)
        .setDatabase("shop")
        .setTable(table)
        .build();
  }

  @ParameterizedTest
  @CsvSource({
    "one, first,  users,  PRIMARY,       false, ''",
    "one, first,  users,  PRIMARY,       true,  ''",
    "'',  first,  users,  PRIMARY,       false, ''",
    "one, first,  orders, MAYBE_REPLICA, true,  .*shop.orders.*follows shop.users",
    "two, second, users,  PRIMARY,       true,  .*server two.*follows server one",
    "one, second, users,  PRIMARY,       true,  .*a copy of the server.*",
    "one, second, users,  STANDBY,       true,  ''",
    "one, second, users,  STANDBY,       false, .*needs a loaderLag",
    "two, second, users,  STANDBY,       true,  .*server two.*follows server one",
    "two, '',     users,  MAYBE_REPLICA, true,  ''",
    "two, '',     users,  MAYBE_REPLICA, false, .*set loaderLag"
  })
  void onlyTheFollowedTableOrADeclaredReplicaOfItPasses(
      String server, String instance, String table, Role role, boolean mayLag, String objection) {
    Whereabouts read = new Whereabouts(origin(server, instance, table), role, false);

    assertThat(read.objectionTo(FOLLOWED, mayLag)).matches(objection);
  }

  @Test
  void caseCountsUnlessTheServerIgnoresIt() {
    Origin upper = origin("one", "first", "USERS");

    assertThat(new Whereabouts(upper, Role.PRIMARY, true).objectionTo(FOLLOWED, false)).isEmpty();
    assertThat(new Whereabouts(upper, Role.PRIMARY, false).objectionTo(FOLLOWED, false))
        .contains("shop.USERS");
  }
}
