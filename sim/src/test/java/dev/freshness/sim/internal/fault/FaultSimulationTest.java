package dev.freshness.sim.internal.fault;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class FaultSimulationTest {
  @Test
  void everyReadKeepsThePromiseAndRetentionResumes() {
    Tally tally = FaultSimulation.run(0, 3_000);

    assertThat(tally.hits).isGreaterThan(tally.reads / 4);
    assertThat(tally.updates).isGreaterThan(tally.seeds);
    assertThat(tally.invalidates).isGreaterThan(tally.seeds);
    assertThat(tally.faults).isGreaterThan(tally.seeds);
    assertThat(tally.warmFailOvers).isGreaterThan(tally.seeds / 10);
  }

  @Test
  void aSeedAlwaysGivesTheSameRun() {
    assertThat(FaultSimulation.run(7, 100)).hasToString(FaultSimulation.run(7, 100).toString());
  }
}
