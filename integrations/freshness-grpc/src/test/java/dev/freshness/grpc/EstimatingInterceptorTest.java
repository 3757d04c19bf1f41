package dev.freshness.grpc;

import static dev.freshness.grpc.FakeService.GET;
import static dev.freshness.grpc.FakeService.SAFE;
import static dev.freshness.grpc.FakeService.SET;
import static dev.freshness.grpc.FakeService.WATCH;
import static dev.freshness.grpc.FakeService.call;
import static dev.freshness.grpc.FakeService.key;
import static io.grpc.ClientInterceptors.intercept;
import static io.grpc.stub.MetadataUtils.newAttachHeadersInterceptor;
import static io.grpc.stub.MetadataUtils.newCaptureMetadataInterceptor;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.StringValue;
import io.grpc.Channel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import java.io.IOException;
import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

class EstimatingInterceptorTest {
  private final AtomicLong seconds = new AtomicLong();
  private FakeService service;

  @BeforeEach
  void start() throws IOException {
    service =
        new FakeService(
            EstimatingInterceptor.builder()
                .estimate("*", CacheRule.adaptiveTtl(0.5))
                .estimateSideEffectFree(CacheRule.staticTtl(Duration.ofSeconds(30)))
                .deny("test.Values/Set")
                .build(() -> seconds.get() * 1_000_000_000));
    service.behaviour = call -> call.reply("same");
  }

  @AfterEach
  void stop() {
    service.close();
  }

  private String controlOf(
      MethodDescriptor<StringValue, StringValue> method, String request, String... sent) {
    AtomicReference<Metadata> headers = new AtomicReference<>();
    Channel channel =
        intercept(
            service.channel,
            newCaptureMetadataInterceptor(headers, new AtomicReference<>()),
            newAttachHeadersInterceptor(FakeService.metadata(sent)));
    call(channel, method, request);
    return headers.get().get(key("cache-control"));
  }

  @Test
  void theEstimateGrowsUntilTheResponseChanges() {
    assertThat(controlOf(GET, "a")).isEqualTo("max-age=0");
    seconds.set(21);
    assertThat(controlOf(GET, "a")).isEqualTo("max-age=10");
    assertThat(controlOf(GET, "b")).isEqualTo("max-age=0");
    assertThat(controlOf(GET, "a", "authorization", "bob")).isEqualTo("max-age=0");
    service.behaviour = call -> call.reply("changed");
    assertThat(controlOf(GET, "a")).isEqualTo("max-age=0");
  }

  @Test
  void eachMethodGetsWhatItsRuleSays() {
    assertThat(controlOf(SAFE, "a")).isEqualTo("max-age=30");
    assertThat(controlOf(SET, "a")).isEqualTo("no-store");
    assertThat(controlOf(WATCH, "a")).isNull();
  }

  @Test
  void theServicesOwnWordAndItsErrorsPassThrough() {
    service.behaviour = call -> call.reply("same", "cache-control", "private");
    assertThat(controlOf(SAFE, "a")).isEqualTo("private");
    service.behaviour = call -> call.fail(Status.ABORTED);
    assertThatThrownBy(() -> controlOf(SAFE, "a")).hasMessage("ABORTED");
  }

  @Test
  void aCachingClientFollowsTheEstimate() {
    try (CachingInterceptor caching =
        CachingInterceptor.builder().cache("*", CacheRule.originTtl()).build()) {
      Channel channel = intercept(service.channel, caching);
      call(channel, GET, "a");
      seconds.set(500);
      call(channel, GET, "a");
      call(channel, GET, "a");
      assertThat(service.calls).hasValue(2);
    }
  }
}
