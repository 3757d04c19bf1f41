package dev.freshness.grpc;

import static dev.freshness.grpc.FakeService.GET;
import static dev.freshness.grpc.FakeService.SAFE;
import static dev.freshness.grpc.FakeService.SET;
import static dev.freshness.grpc.FakeService.WATCH;
import static dev.freshness.grpc.FakeService.call;
import static dev.freshness.grpc.FakeService.key;
import static dev.freshness.grpc.FakeService.metadata;
import static io.grpc.ClientInterceptors.intercept;
import static io.grpc.stub.MetadataUtils.newAttachHeadersInterceptor;
import static io.grpc.stub.MetadataUtils.newCaptureMetadataInterceptor;
import static java.util.concurrent.TimeUnit.HOURS;
import static java.util.concurrent.TimeUnit.MILLISECONDS;
import static java.util.concurrent.TimeUnit.MINUTES;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.protobuf.StringValue;
import io.grpc.CallCredentials;
import io.grpc.CallOptions;
import io.grpc.Channel;
import io.grpc.ClientCall;
import io.grpc.ClientInterceptor;
import io.grpc.Context;
import io.grpc.ForwardingClientCall.SimpleForwardingClientCall;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.stub.ClientCalls;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class CachingInterceptorTest {
  private static final CacheRule AN_HOUR = CacheRule.staticTtl(Duration.ofHours(1));

  private static final Context.Key<String> USER = Context.key("user");

  private FakeService service;
  private CachingInterceptor caching;
  private Channel channel;

  @BeforeEach
  void start() throws IOException {
    service = new FakeService();
    use(CachingInterceptor.builder().cache("test.Values/Get", AN_HOUR));
  }

  private void use(CachingInterceptor.Builder builder) {
    if (caching != null) {
      caching.close();
    }
    caching = builder.build();
    channel = intercept(service.channel, caching);
  }

  @AfterEach
  void stop() {
    caching.close();
    service.close();
  }

  private Channel with(String... namesAndValues) {
    return intercept(channel, newAttachHeadersInterceptor(metadata(namesAndValues)));
  }

  private Future<StringValue> begin(CallOptions options) {
    return ClientCalls.futureUnaryCall(channel.newCall(GET, options), StringValue.of("a"));
  }

  private static Status.Code codeOf(ThrowingCallable call) {
    return Status.fromThrowable(catchThrowable(call)).getCode();
  }

  private static CallOptions as(Supplier<String> token) {
    return CallOptions.DEFAULT.withCallCredentials(
        new CallCredentials() {
          @Override
          public void applyRequestMetadata(
              RequestInfo info, Executor executor, MetadataApplier applier) {
            Metadata granted = metadata("authorization", token.get());
            executor.execute(() -> applier.apply(granted));
          }
        });
  }

  @Test
  void onlyAListedMethodIsCachedAndByItsRequest() {
    assertThat(call(channel, GET, "a")).isEqualTo("a #1");
    assertThat(call(channel, GET, "b")).isEqualTo("b #2");
    assertThat(call(channel, GET, "a")).isEqualTo("a #1");
    assertThat(call(channel, SAFE, "a")).isNotEqualTo(call(channel, SAFE, "a"));
    assertThat(caching.stats().get("test.Values/Get").ownTtlHits()).isOne();
  }

  @Test
  void theMarkOfNoSideEffectsSelectsAMethod() {
    use(CachingInterceptor.builder().cacheSideEffectFree(AN_HOUR));
    assertThat(call(channel, SAFE, "a")).isEqualTo(call(channel, SAFE, "a"));
    assertThat(call(channel, GET, "a")).isNotEqualTo(call(channel, GET, "a"));
  }

  @Test
  void theDenyListWinsAndStreamsPassThrough() {
    use(
        CachingInterceptor.builder()
            .cache("test.Values/*", AN_HOUR)
            .cache("test.Values/Set", AN_HOUR)
            .cacheSideEffectFree(AN_HOUR)
            .deny("*/S*"));
    assertThat(call(channel, GET, "a")).isEqualTo(call(channel, GET, "a"));
    for (var method : List.of(SET, SAFE, WATCH)) {
      assertThat(call(channel, method, "a")).isNotEqualTo(call(channel, method, "a"));
    }
  }

  @Test
  void metadataPassesBothWaysAndAHitIsLabelled() {
    service.behaviour = call -> call.echo("seen", call.headers().get(key("tenant")));
    AtomicReference<Metadata> headers = new AtomicReference<>();
    AtomicReference<Metadata> trailers = new AtomicReference<>();
    Channel seen = intercept(with("tenant", "x"), newCaptureMetadataInterceptor(headers, trailers));
    for (String result : List.of("fwd=miss", "hit", "hit")) {
      call(seen, GET, "a");
      assertThat(headers.get().removeAll(key("seen"))).containsExactly("x");
      assertThat(trailers.get().removeAll(key("trailer"))).containsExactly("t");
      assertThat(headers.get().getAll(key("cache-status")))
          .containsExactly("freshness; " + result + "; detail=estimated-ttl");
    }
  }

  @Test
  void anErrorPassesThroughAndIsNotCached() {
    service.behaviour = call -> call.fail(Status.NOT_FOUND.withDescription("none"));
    Throwable failure = catchThrowable(() -> call(channel, GET, "a"));
    assertThat(failure).hasMessage("NOT_FOUND: none");
    assertThat(Status.trailersFromThrowable(failure).get(key("why"))).isEqualTo("because");

    service.behaviour = FakeService.Call::echo;
    assertThat(List.of(call(channel, GET, "a"), call(channel, GET, "a"))).containsOnly("a #2");
  }

  @ParameterizedTest
  @CsvSource({
    "cache-control, no-store",
    "cache-control, private",
    "cache-control, no-cache",
    "cache-control, max-age=0",
    "set-cookie, a=b",
    "age, 3600"
  })
  void theServerCanForbidReuse(String name, String value) {
    service.behaviour = call -> call.echo(name, value);
    assertThat(call(channel, GET, "a")).isNotEqualTo(call(channel, GET, "a"));
  }

  @Test
  void anOriginTtlKeepsOnlyWhatStatesALifetime() {
    use(CachingInterceptor.builder().cache("*", CacheRule.originTtl()));
    assertThat(call(channel, GET, "a")).isNotEqualTo(call(channel, GET, "a"));
    service.behaviour = call -> call.echo("cache-control", "max-age=600");
    assertThat(call(channel, GET, "a")).isEqualTo(call(channel, GET, "a"));
  }

  @Test
  void aCallerCanAskForAFreshResponse() {
    call(channel, GET, "a");
    assertThat(call(with("cache-control", "no-store"), GET, "a")).isEqualTo("a #2");
    assertThat(call(channel, GET, "a")).isEqualTo("a #1");
    assertThat(call(with("cache-control", "no-cache"), GET, "a")).isEqualTo("a #3");
    assertThat(call(channel, GET, "a")).isEqualTo("a #3");
  }

  @ParameterizedTest
  @ValueSource(strings = {"authorization", "cookie", "x-some-secret"})
  void callersWithDifferentMetadataShareNothing(String name) {
    assertThat(call(with(name, "ann"), GET, "a")).isEqualTo("a #1");
    assertThat(call(with(name, "Ann"), GET, "a")).isEqualTo("a #2");
    assertThat(call(channel, GET, "a")).isEqualTo("a #3");
    assertThat(call(with(name, "ann", "traceparent", "1"), GET, "a")).isEqualTo("a #1");
  }

  @Test
  void oneCallCredentialsObjectCanSpeakForManyUsers() {
    CallOptions options = as(USER::get);
    service.behaviour = call -> call.reply(call.headers().get(key("authorization")));
    for (String name : List.of("ann", "bob", "ann", "bob")) {
      Context.current()
          .withValue(USER, name)
          .run(() -> assertThat(call(channel, GET, options, "a")).isEqualTo(name));
    }
    assertThat(service.calls).hasValue(2);
  }

  @Test
  void aResponseIsNotStoredIfTheCredentialsChangedOnTheWay() {
    service.behaviour = call -> call.reply(call.headers().get(key("authorization")));
    assertThat(call(channel, GET, as(List.of("ann", "bob").iterator()::next), "a"))
        .isEqualTo("bob");
    assertThat(call(channel, GET, as(() -> "ann"), "a")).isEqualTo("ann");
  }

  /** Puts the context's user, if there is one, in place of whatever token the call has. */
  private static final class AsUser implements ClientInterceptor {
    @Override
    public <Q, R> ClientCall<Q, R> interceptCall(
        MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
      String user = USER.get();
      if (user == null) {
        return next.newCall(method, options);
      }
      return new SimpleForwardingClientCall<>(next.newCall(method, options)) {
        @Override
        public void start(Listener<R> listener, Metadata headers) {
          headers.discardAll(key("authorization"));
          headers.put(key("authorization"), user);
          super.start(listener, headers);
        }
      };
    }
  }

  /** A job calls first, and then two users. Each must get its own response, and then hit. */
  private void assertCallersAreKeptApart(Channel through) throws Exception {
    service.behaviour = call -> call.reply("for " + call.headers().get(key("authorization")));
    int before = service.calls.get();
    for (int round = 0; round < 2; round++) {
      assertThat(call(through, GET, "a")).isIn("for service", "for null");
      for (String user : List.of("ann", "bob")) {
        assertThat(Context.current().withValue(USER, user).call(() -> call(through, GET, "a")))
            .isEqualTo("for " + user);
      }
    }
    assertThat(service.calls).hasValue(before + 3);
    caching.invalidateAll();
  }

  @Test
  void callersAreKeptApartInAnyOrderOfInterceptors() throws Exception {
    ClientInterceptor asService = newAttachHeadersInterceptor(metadata("authorization", "service"));
    ClientInterceptor asUser = new AsUser();
    assertCallersAreKeptApart(intercept(service.channel, asUser, caching, asService));
    assertCallersAreKeptApart(intercept(service.channel, asUser, asService, caching));
    assertCallersAreKeptApart(intercept(service.channel, caching, asUser, asService));
    assertCallersAreKeptApart(intercept(service.channel, asUser, caching));
    assertCallersAreKeptApart(intercept(service.connect(asUser), caching, asService));
    assertCallersAreKeptApart(service.connect(asUser, caching, asService));
  }

  @Test
  void callersAreKeptApartByCredentialsThatALaterInterceptorOrTheChannelAdds() throws Exception {
    CallCredentials ofUser =
        new CallCredentials() {
          @Override
          public void applyRequestMetadata(
              RequestInfo info, Executor executor, MetadataApplier applier) {
            applier.apply(USER.get() == null ? metadata() : metadata("authorization", USER.get()));
          }
        };
    ClientInterceptor adding =
        new ClientInterceptor() {
          @Override
          public <Q, R> ClientCall<Q, R> interceptCall(
              MethodDescriptor<Q, R> method, CallOptions options, Channel next) {
            return next.newCall(method, options.withCallCredentials(ofUser));
          }
        };
    assertCallersAreKeptApart(intercept(service.channel, adding, caching));
    assertCallersAreKeptApart(intercept(service.connectOverTcp(ofUser), caching));
  }

  @Test
  void aChannelThatCannotBeSeenIntoIsCachedOnlyOnTheUsersWord() {
    Channel opaque =
        new Channel() {
          @Override
          public <Q, R> ClientCall<Q, R> newCall(MethodDescriptor<Q, R> method, CallOptions given) {
            return service.channel.newCall(method, given);
          }

          @Override
          public String authority() {
            return "pool";
          }
        };
    Channel refused = intercept(opaque, caching);
    assertThat(call(refused, GET, "a")).isNotEqualTo(call(refused, GET, "a"));
    use(CachingInterceptor.builder().cache("*", AN_HOUR).trustChannels());
    Channel trusted = intercept(opaque, caching);
    assertThat(call(trusted, GET, "a")).isEqualTo(call(trusted, GET, "a"));
  }

  @Test
  void aResponseForCredentialsHasAnAgeLimitOfItsOwn() {
    AtomicReference<Metadata> headers = new AtomicReference<>();
    var capture = newCaptureMetadataInterceptor(headers, new AtomicReference<>());
    call(intercept(with("cookie", "ann"), capture), GET, "a");
    assertThat(headers.get().get(key("cache-control"))).isEqualTo("max-age=10");

    use(CachingInterceptor.builder().cache("*", AN_HOUR.credentialsTtl(Duration.ZERO)));
    assertThat(call(channel, GET, "a")).isEqualTo(call(channel, GET, "a"));
    Channel ann = with("cookie", "ann");
    assertThat(call(ann, GET, "a")).isNotEqualTo(call(ann, GET, "a"));
  }

  @Test
  void channelsShareNothingAsEachMayHaveItsOwnCertificate() throws IOException {
    try (FakeService other = new FakeService()) {
      other.behaviour = call -> call.reply("other");
      call(channel, GET, "a");
      assertThat(call(intercept(other.channel, caching), GET, "a")).isEqualTo("other");
    }
  }

  @Test
  void concurrentCallersShareOneCall() throws Exception {
    service.hold();
    var callers = Stream.generate(() -> begin(CallOptions.DEFAULT)).limit(20).toList();
    service.nextHeld().echo();
    for (Future<StringValue> caller : callers) {
      assertThat(caller.get().getValue()).isEqualTo("a #1");
    }
    assertThat(service.calls).hasValue(1);
  }

  @Test
  void aWaitingCallerHasItsOwnDeadlineAndContext() throws Exception {
    service.hold();
    Future<StringValue> first = begin(CallOptions.DEFAULT.withDeadlineAfter(1, HOURS));
    FakeService.Call held = service.nextHeld();
    assertThat(held.deadline().timeRemaining(MINUTES)).isBetween(55L, 60L);

    assertThat(codeOf(begin(CallOptions.DEFAULT.withDeadlineAfter(20, MILLISECONDS))::get))
        .isEqualTo(Status.Code.DEADLINE_EXCEEDED);
    Context.CancellableContext context = Context.current().withCancellation();
    Future<StringValue> cancelled = context.call(() -> begin(CallOptions.DEFAULT));
    context.cancel(null);
    assertThat(codeOf(cancelled::get)).isEqualTo(Status.Code.CANCELLED);

    held.echo();
    assertThat(first.get().getValue()).isEqualTo("a #1");
  }

  @Test
  void theFirstCallersCancellationReachesTheServerAndFailsNoOther() throws Exception {
    service.hold();
    Future<StringValue> first = begin(CallOptions.DEFAULT);
    Future<StringValue> second = begin(CallOptions.DEFAULT);
    FakeService.Call abandoned = service.nextHeld();
    first.cancel(true);

    assertThat(abandoned.cancelled().get()).isTrue();
    service.nextHeld().echo();
    assertThat(second.get().getValue()).isEqualTo("a #2");
  }

  @Test
  void theFirstCallersDeadlineFailsNoOther() throws Exception {
    service.behaviour =
        call -> {
          if (call.deadline() == null) {
            call.reply("patient");
          }
        };
    Future<StringValue> first = begin(CallOptions.DEFAULT.withDeadlineAfter(200, MILLISECONDS));
    Future<StringValue> second = begin(CallOptions.DEFAULT);
    assertThat(codeOf(first::get)).isEqualTo(Status.Code.DEADLINE_EXCEEDED);
    assertThat(second.get().getValue()).isEqualTo("patient");
  }

  @Test
  void aHitWaitsUntilItsMessageIsRequested() throws Exception {
    call(channel, GET, "a");
    BlockingQueue<String> events = new LinkedBlockingQueue<>();
    var call = channel.newCall(GET, CallOptions.DEFAULT.withExecutor(Runnable::run));
    call.start(
        new ClientCall.Listener<>() {
          @Override
          public void onMessage(StringValue message) {
            events.add(message.getValue());
          }

          @Override
          public void onClose(Status status, Metadata trailers) {
            events.add(status.getCode().name());
          }
        },
        new Metadata());
    call.sendMessage(StringValue.of("a"));
    call.halfClose();
    assertThat(events).isEmpty();
    call.request(1);
    assertThat(events).containsExactly("a #1", "OK");
  }

  @Test
  void aStaleResponseIsMarkedAndStandsInOnlyForTrouble() {
    CacheRule rule = CacheRule.staticTtl(Duration.ZERO).serveStaleOnError(Duration.ofHours(1));
    use(CachingInterceptor.builder().cache("*", rule));
    AtomicReference<Metadata> headers = new AtomicReference<>();
    Channel seen =
        intercept(channel, newCaptureMetadataInterceptor(headers, new AtomicReference<>()));
    call(seen, GET, "a");

    service.behaviour = call -> call.fail(Status.UNAVAILABLE);
    assertThat(call(seen, GET, "a")).isEqualTo("a #1");
    assertThat(headers.get().get(key("cache-status"))).endsWith("detail=stale");
    assertThat(caching.stats().get("*").staleReads()).isOne();

    service.behaviour = call -> call.fail(Status.PERMISSION_DENIED);
    assertThat(codeOf(() -> call(seen, GET, "a"))).isEqualTo(Status.Code.PERMISSION_DENIED);
  }

  @Test
  void aLargeResponseAndAnyAfterClosingPassUncached() {
    use(CachingInterceptor.builder().cache("*", AN_HOUR).maximumResponseBytes(20));
    String large = "x".repeat(30);
    assertThat(call(channel, GET, large)).isNotEqualTo(call(channel, GET, large));
    assertThat(call(channel, GET, "a")).isEqualTo(call(channel, GET, "a"));
    caching.close();
    assertThat(call(channel, GET, "a")).isNotEqualTo(call(channel, GET, "a"));
  }

  @Test
  void settingsThatCouldNeverWorkAreRefused() {
    CachingInterceptor.Builder builder = CachingInterceptor.builder();
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.deny("Delete*"))
        .withMessageContaining("*/Get*");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> builder.cache("*", CacheRule.boundTo("users", "id")))
        .withMessageContaining("builder(agent)");
    assertThatIllegalArgumentException().isThrownBy(() -> AN_HOUR.andTo("users"));
    assertThatIllegalArgumentException().isThrownBy(() -> AN_HOUR.originLag(Duration.ofSeconds(1)));
  }
}
