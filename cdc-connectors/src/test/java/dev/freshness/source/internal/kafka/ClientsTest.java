package dev.freshness.source.internal.kafka;

import static org.assertj.core.api.Assertions.assertThat;

import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.protocol.Errors;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ClientsTest {
  /** Which of these a relay gets depends on how far its transaction had come. */
  @ParameterizedTest
  @EnumSource(names = {"PRODUCER_FENCED", "INVALID_PRODUCER_EPOCH", "INVALID_TXN_STATE"})
  void eachAnswerToARelayThatWasFencedOffSaysSo(Errors answer) {
    assertThat(Clients.explain(new KafkaException("the commit failed", answer.exception())))
        .contains("fenced off");
  }
}
