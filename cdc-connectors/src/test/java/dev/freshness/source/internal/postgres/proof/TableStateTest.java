package dev.freshness.source.internal.postgres.proof;

import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.source.internal.postgres.catalog.Table.Fingerprint;
import dev.freshness.source.internal.postgres.proof.TableState.Phase;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

/** The log lags here: looks run several marks ahead of the mark that has come back. */
class TableStateTest {
  private static final Fingerprint FIRST = new Fingerprint(1, 1, 1);

  private final TableState state = new TableState(FIRST, look(0, "10:10:"), false);
  private int endings;

  @Test
  void aChangeSettlesOnlyAtAMarkThatWasCommittedAfterItWasSeen() {
    Fingerprint altered = new Fingerprint(1, 2, 1);

    assertThat(advance(FIRST, 1, look(1, "11:11:"))).isEqualTo(Phase.SETTLED);
    assertThat(advance(altered, 2, look(4, "5:15:5"))).isEqualTo(Phase.AWAITS_MARK);
    assertThat(advance(altered, 4, look(6, "5:17:5"))).isEqualTo(Phase.AWAITS_MARK);
    assertThat(advance(altered, 5, look(6, "5:17:5"))).isEqualTo(Phase.SETTLED);
  }

  @Test
  void aChangeWithoutALockSettlesOnlyOnceTheLogHasPassedTheOldTransactions() {
    Fingerprint republished = new Fingerprint(1, 1, 2);

    // Transaction 12 is open, but the first snapshot cannot show it.
    assertThat(advance(republished, 1, look(1, "12:12:"))).isEqualTo(Phase.AWAITS_MARK);
    assertThat(advance(republished, 2, look(2, "12:14:12"))).isEqualTo(Phase.AWAITS_TRANSACTIONS);
    assertThat(advance(republished, 3, look(5, "15:19:15"))).isEqualTo(Phase.AWAITS_MARK);
    assertThat(advance(republished, 5, look(6, "15:20:15"))).isEqualTo(Phase.AWAITS_MARK);
    assertThat(endings).isZero();
    assertThat(advance(republished, 6, look(6, "15:20:15"))).isEqualTo(Phase.SETTLED);
    assertThat(endings).isOne();
  }

  private Phase advance(Fingerprint now, long mark, Look look) {
    state.advance(now, look, mark, () -> endings++);
    return state.phase();
  }

  private static Look look(long afterMark, String snapshot) {
    return new Look(afterMark, Snapshot.parse(snapshot), 0, List.of(), null, Map.of());
  }
}
