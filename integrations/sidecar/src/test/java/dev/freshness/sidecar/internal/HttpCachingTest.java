package dev.freshness.sidecar.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.http.HttpResponse;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What is stored, for whom, and until when. */
class HttpCachingTest extends HttpFixture {
  private static final String AN_HOUR = "ttl: {static: 1h}";
  private static final String NOON = "Tue, 15 Nov 1994 12:00:00 GMT";

  @Test
  void onlyWhatIsUnderARouteAndNotDeniedIsCached() throws IOException {
    start("routes: [{prefix: /users, ttl: {static: 1h}}]\ndeny: [/users/me]");
    assertThat(List.of("/users", "/users/", "/users/1", "/%75sers/1")).allMatch(this::isCached);
    assertThat(List.of("/usersX", "/", "/users/me", "/users/ME/x", "/users/%6de", "/users/x/../me"))
        .noneMatch(this::isCached);
  }

  @Test
  void aHitIsLabelledAndAgedAndEachQueryHasItsOwn() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = exchange -> exchange.ok("Age", "100");
    HttpResponse<String> miss = get("/users?page=1");
    assertThat(body("/users?page=2")).isEqualTo("#2");
    HttpResponse<String> hit = get("/users?page=1");

    assertThat(hit.body()).isEqualTo("#1");
    assertThat(header(miss, "Cache-Status")).isEqualTo("freshness; fwd=miss; detail=estimated-ttl");
    assertThat(header(hit, "Cache-Status")).isEqualTo("freshness; hit; detail=estimated-ttl");
    assertThat(hit.headers().allValues("Age")).hasSize(1);
    assertThat(Integer.parseInt(header(hit, "Age"))).isBetween(100, 200);
    assertThat(header(hit, "Date")).isNotNull().isEqualTo(header(miss, "Date"));
  }

  @Test
  void theOriginCanForbidReuse() throws IOException {
    startWithRoute(AN_HOUR);
    for (String line :
        List.of(
            "Cache-Control: no-store",
            "Cache-Control: private, max-age=60",
            "Cache-Control: no-cache",
            "Cache-Control: max-age=60, s-maxage=0",
            "Set-Cookie: session=1",
            "Vary: Accept, *",
            "CDN-Cache-Control: private",
            "CDN-Cache-Control: no-store",
            "CDN-Cache-Control: no-cache",
            "CDN-Cache-Control: max-age=0",
            "CDN-Cache-Control: Private; &",
            "Surrogate-Control: no-store",
            "Expires: Thu, 18 Aug 2150 02:01:18 UTC",
            "Expires: Thu 18 Aug 2150 02:01:18 GMT",
            "Expires: Thu, 18-Aug-2150 02:01:18 GMT",
            "Expires: Thu, 18  Aug  2150 02:01:18 GMT",
            "Expires: Thu, 18 Aug 50 02:01:18 GMT",
            "Expires: Thu, 48 Aug 2150 02:01:18 GMT",
            "Expires: 0",
            "Expires: " + NOON,
            "Age: 3600",
            "Content-Type: text/event-stream")) {
      behaviour = exchange -> exchange.ok(line.split(": ", 2));
      assertThat(isCached("/users/" + requests.get())).as(line).isFalse();
    }
  }

  @Test
  void anErrorPassesThroughAndIsNotCached() throws IOException {
    startWithRoute(AN_HOUR);
    for (int status : List.of(302, 401, 404, 407, 500)) {
      behaviour = exchange -> exchange.reply(status, "#" + exchange.number());
      assertThat(get("/users/1").statusCode()).isEqualTo(status);
      assertThat(isCached("/users/1")).isFalse();
    }
  }

  @Test
  void anyStatusIsStoredIfTheOriginGivesItALifetime() throws IOException {
    startWithRoute(AN_HOUR);
    for (int status : List.of(302, 404, 410, 503, 599)) {
      behaviour = e -> e.reply(status, "#" + e.number(), "Cache-Control", "max-age=600");
      assertThat(isCached("/users/" + status)).isTrue();
      assertThat(get("/users/" + status).statusCode()).isEqualTo(status);
    }
    assertThat(isCachedWith(599, "Cache-Control", "max-age=60, no-store, must-understand"))
        .isFalse();
    assertThat(isCachedWith(200, "Cache-Control", "max-age=60, no-store, must-understand"))
        .isTrue();
  }

  private boolean isCachedWith(int status, String... namesAndValues) {
    behaviour = exchange -> exchange.reply(status, "#" + exchange.number(), namesAndValues);
    return isCached("/users/" + requests.get());
  }

  @Test
  void aWellFormedCdnCacheControlSetsTheLifetimeButLiftsNoRefusal() throws IOException {
    startWithRoute("ttl: {origin: 1h}");
    String cdn = "CDN-Cache-Control";
    assertThat(isCachedWith(200, cdn, "x, max-age=600", "Cache-Control", "max-age=0")).isTrue();
    assertThat(isCachedWith(200, cdn, "max-age=600", "Expires", "0")).isTrue();
    assertThat(isCachedWith(200, cdn, "max-age=0", "Cache-Control", "max-age=600")).isFalse();
    assertThat(isCachedWith(200, cdn, "max-age=600", "Cache-Control", "private")).isFalse();
    assertThat(isCachedWith(200, cdn, "max-age=600", "Cache-Control", "no-store")).isFalse();
    assertThat(isCachedWith(200, cdn, "max-age=\"600\"")).isFalse();
    assertThat(isCachedWith(200, cdn, "max-age=600, &")).isFalse();
  }

  @Test
  void aLifetimeIsGuessedFromLastModifiedOnlyWhereTheRouteSaysSo() throws IOException {
    startWithRoute("ttl: {origin: 1h, heuristic: 0.1}");
    assertThat(isCachedWith(200, "Last-Modified", NOON)).isTrue();
    assertThat(isCachedWith(404, "Last-Modified", NOON)).isTrue();
    assertThat(isCachedWith(403, "Last-Modified", NOON)).isFalse();
    assertThat(isCachedWith(200, "Last-Modified", NOON, "Date", NOON)).isFalse();
  }

  @Test
  void aResponseForCredentialsHasAnAgeLimitOfItsOwn() throws IOException {
    startWithRoute(AN_HOUR + ", credentials-ttl: 0s");
    assertThat(isCached("/users/1", "X-Forwarded-For", "127.0.0.2")).isTrue();
    assertThat(body("/users/1", "Cookie", "session=1")).isEqualTo("#2");
    behaviour = exchange -> exchange.reply(401, "logged out");
    assertThat(get("/users/1", "Cookie", "session=1").statusCode()).isEqualTo(401);
  }

  @Test
  void aHeadAndARangeAreAnsweredFromTheWholeResponse() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = exchange -> exchange.reply(206, "01", "Cache-Control", "max-age=600");
    assertThat(body("/users/1", "Range", "bytes=0-1")).isEqualTo("01");
    assertThat(last.headers().get("Range")).isEqualTo("bytes=0-1");
    behaviour = exchange -> exchange.reply(200, "0123456789");
    head("/users/1");
    assertThat(last.method()).isEqualTo("HEAD");
    String etag = header(get("/users/1"), "ETag");

    HttpResponse<String> head = head("/users/1");
    assertThat(List.of(head.body(), header(head, "Content-Length"))).containsExactly("", "10");
    HttpResponse<String> part = get("/users/1", "Range", "bytes=2-4", "If-Range", etag);
    assertThat(part.statusCode()).isEqualTo(206);
    assertThat(part.body()).isEqualTo("234");
    assertThat(header(part, "Content-Range")).isEqualTo("bytes 2-4/10");
    assertThat(body("/users/1", "Range", "bytes=-2")).isEqualTo("89");
    assertThat(body("/users/1", "Range", "bytes=7-99")).isEqualTo("789");
    assertThat(requests).hasValue(3);

    assertThat(body("/users/1", "Range", "bytes=2-4", "If-Range", "\"old\"")).hasSize(10);
    get("/users/1", "Range", "bytes=10-");
    get("/users/1", "Range", "bytes=0-1,4-5");
    assertThat(requests).hasValue(6);
  }

  @Test
  void aStaleResponseAnswersWhileItIsRevalidatedIfTheOriginAllows() throws Exception {
    startWithRoute(AN_HOUR);
    behaviour = e -> e.ok("Cache-Control", "max-age=0, stale-while-revalidate=600");
    get("/users/1");
    hold();
    assertThat(header(get("/users/1"), "Cache-Status")).endsWith("detail=stale");
    Exchange renewal = nextHeld();
    assertThat(body("/users/1")).isEqualTo("#1");
    renewal.ok();
    assertThat(Stream.generate(() -> body("/users/1")).limit(100_000).anyMatch("#2"::equals))
        .isTrue();
    assertThat(requests).hasValue(2);
  }

  @Test
  void aStaleResponseStandsInForAnErrorIfTheOriginAllows() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = e -> e.ok("Cache-Control", "max-age=0, stale-if-error=600");
    get("/users/1");
    behaviour = e -> e.reply(503, "busy", "Cache-Control", "max-age=600");
    assertThat(List.of(body("/users/1"), body("/users/1"))).containsOnly("#1");
    assertThat(body("/users/1", "Cache-Control", "no-cache")).isEqualTo("busy");
  }

  @Test
  void anOriginTtlKeepsOnlyWhatStatesALifetime() throws IOException {
    startWithRoute("ttl: {origin: 1h}");
    assertThat(isCached("/users/1")).isFalse();
    behaviour = exchange -> exchange.ok("Date", NOON, "Expires", NOON.replace("12:", "13:"));
    assertThat(isCached("/users/1")).isTrue();
  }

  @Test
  void anAdaptiveTtlStartsAtNothingAndGrowsWhileTheResponseStays() throws IOException {
    startWithRoute("ttl: {adaptive: 100}");
    assertThat(Stream.generate(() -> body("/users/changing")).limit(5)).doesNotHaveDuplicates();
    behaviour = exchange -> exchange.reply(200, "same");
    assertThat(Stream.generate(() -> header(get("/users/1"), "Cache-Status")).limit(50))
        .anyMatch(status -> status.contains("hit"));
  }

  @Test
  void anAuthorizedResponseIsCachedOnlyIfItSaysSoAndOnlyForItsCaller() throws IOException {
    startWithRoute(AN_HOUR);
    assertThat(body("/users/1")).isEqualTo("#1");
    assertThat(body("/users/1", "Authorization", "Bearer ann")).isEqualTo("#2");
    assertThat(isCached("/users/1", "Authorization", "Bearer ann")).isFalse();

    behaviour =
        e -> e.reply(200, e.headers().get("Authorization") + e.number(), "Cache-Control", "public");
    assertThat(isCached("/users/1", "Authorization", "Bearer ann")).isTrue();
    assertThat(body("/users/1", "Authorization", "Bearer ANN")).startsWith("Bearer ANN");
    assertThat(body("/users/1")).isEqualTo("#1");
  }

  @Test
  void anyHeaderThatMayBeACredentialKeepsCallersApart() throws IOException {
    start("routes: [{prefix: /, ttl: {static: 1h}}]\nignore-headers: [X-Trace-*]");
    for (String name : List.of("Cookie", "X-Api-Key", "X-Forwarded-Host")) {
      assertThat(isCached("/", name, "a=1")).isTrue();
      assertThat(body("/", name, "a=1")).isNotIn(body("/", name, "a=2"), body("/"));
    }
    assertThat(body("/", "User-Agent", "x", "traceparent", "1", "x-trace-id", "2"))
        .isEqualTo(body("/"));
  }

  @Test
  void eachVariantIsFetchedOnceAndServedOnlyToItsOwn() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour =
        e -> e.reply(200, "in " + e.headers().get("Accept-Language"), "Vary", "accept-LANGUAGE");
    for (String language : List.of("en", "de", "en", "de", "fr", "de")) {
      assertThat(body("/users/1", "Accept-Language", language)).isEqualTo("in " + language);
    }
    assertThat(body("/users/1", "Accept-Language", "DE")).isEqualTo("in de");
    assertThat(requests).hasValue(3);
    assertThat(raw("GET /users/2", "Accept-Language: en", "Connection: accept-language"))
        .endsWith("in null");
    assertThat(raw("GET /users/2", "Accept-Language: en")).endsWith("in en");
  }

  @Test
  void itMakesAnEtagAndAnswers304() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = exchange -> exchange.reply(200, "same", "Last-Modified", NOON);
    String etag = header(get("/users/1"), "ETag");
    HttpResponse<String> unchanged = get("/users/1", "If-None-Match", "\"x\", W/" + etag);

    assertThat(unchanged.statusCode()).isEqualTo(304);
    assertThat(header(unchanged, "ETag")).isEqualTo(etag);
    assertThat(header(unchanged, "Content-Length")).isIn(null, "4");
    assertThat(get("/users/1", "If-Modified-Since", NOON).statusCode()).isEqualTo(304);
    assertThat(body("/users/1", "If-None-Match", "\"x\"", "If-Modified-Since", NOON))
        .isEqualTo("same");
    assertThat(requests).hasValue(1);

    assertThat(get("/users/2", "If-None-Match", etag).statusCode()).isEqualTo(304);
    assertThat(last.headers().get("If-None-Match")).isNull();
    assertThat(body("/users/2")).isEqualTo("same");
  }

  @Test
  void anExpiredResponseIsRevalidatedAndTakesTheNewHeaders() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = e -> e.ok("ETag", "\"v1\"", "Cache-Control", "no-cache", "X-Kept", "yes");
    get("/users/1");
    behaviour = e -> e.reply(304, "", "ETag", "\"v1\"", "Cache-Control", "max-age=600");
    HttpResponse<String> confirmed = get("/users/1");

    assertThat(last.headers().get("If-None-Match")).isEqualTo("\"v1\"");
    assertThat(confirmed.statusCode()).isEqualTo(200);
    assertThat(confirmed.body()).isEqualTo("#1");
    assertThat(header(confirmed, "X-Kept")).isEqualTo("yes");
    assertThat(body("/users/1")).isEqualTo("#1");
    assertThat(requests).hasValue(2);
  }

  @Test
  void aCookieOnA304GoesToItsCallerAlone() throws IOException {
    startWithRoute(AN_HOUR);
    behaviour = e -> e.ok("Last-Modified", NOON, "Cache-Control", "no-cache");
    get("/users/1");
    behaviour = e -> e.reply(304, "", "Set-Cookie", "s=1", "Cache-Control", "max-age=600");
    assertThat(header(get("/users/1"), "Set-Cookie")).isEqualTo("s=1");
    assertThat(last.headers().get("If-Modified-Since")).isEqualTo(NOON);

    behaviour = Exchange::ok;
    assertThat(body("/users/1")).isEqualTo("#3");
    assertThat(last.headers().get("Cookie")).isNull();
  }

  @Test
  void a304ForAnotherVersionIsNotTakenAsConfirmation() throws IOException {
    startWithRoute("ttl: {static: 0s}");
    behaviour = e -> e.ok("ETag", "\"v1\"");
    get("/users/1");
    behaviour =
        e -> {
          boolean asked = e.headers().contains("If-None-Match");
          e.reply(asked ? 304 : 200, asked ? "" : "new", "ETag", "\"v2\"");
        };
    assertThat(body("/users/1")).isEqualTo("new");
  }

  @Test
  void aClientCanAskForFresherOrForOnlyWhatIsStored() throws IOException {
    startWithRoute(AN_HOUR);
    assertThat(get("/users/1", "Cache-Control", "only-if-cached").statusCode()).isEqualTo(504);
    assertThat(body("/users/1")).isEqualTo("#1");
    assertThat(body("/users/1", "Cache-Control", "no-store")).isEqualTo("#2");
    assertThat(body("/users/1", "If-Match", "*")).isEqualTo("#3");
    assertThat(body("/users/1", "Cache-Control", "only-if-cached")).isEqualTo("#1");
    assertThat(body("/users/1", "Cache-Control", "no-cache")).isEqualTo("#4");
    assertThat(body("/users/1", "Pragma", "no-cache")).isEqualTo("#5");
    assertThat(body("/users/1", "Cache-Control", "max-age=0")).isEqualTo("#6");
    assertThat(body("/users/1", "Cache-Control", "min-fresh=3600")).isEqualTo("#7");
    assertThat(body("/users/1", "Cache-Control", "max-age=600")).isEqualTo("#6");
  }

  @Test
  void aSuccessfulWriteInvalidatesItsRoutesAndThoseCoupledToThem() throws IOException {
    start(
        """
        routes:
          - {prefix: /users, ttl: {static: 1h}, invalidates: [/teams]}
          - {prefix: "/users/{id}/skills", ttl: {static: 1h}}
          - {prefix: /teams, ttl: {static: 1h}}
          - {prefix: /rates, ttl: {static: 1h}}
          - {prefix: /import, invalidates: [/rates]}
        """);
    assertThat(invalidatedBy("PUT", "/users/2", 200)).containsExactly("/users/1", "/teams");
    assertThat(invalidatedBy("POST", "/USERS/2/skills", 303))
        .containsExactly("/users/1", "/users/1/skills", "/teams");
    assertThat(invalidatedBy("DELETE", "/teams", 200)).containsExactly("/teams");
    assertThat(invalidatedBy("PURGE", "/import", 200)).containsExactly("/rates");
    assertThat(invalidatedBy("POST", "/other/..%2Fusers", 200)).hasSize(4);
    assertThat(invalidatedBy("POST", "/other", 200)).isEmpty();
    assertThat(invalidatedBy("PUT", "/users/2", 403)).isEmpty();
    assertThat(invalidatedBy("OPTIONS", "/users/2", 200)).isEmpty();
  }

  private List<String> invalidatedBy(String method, String target, int status) {
    List<String> paths = List.of("/users/1", "/users/1/skills", "/teams", "/rates");
    List<String> before = paths.stream().map(this::body).toList();
    behaviour = exchange -> exchange.reply(status, exchange.body());
    assertThat(send(method, target).body()).isEqualTo("data");
    behaviour = Exchange::ok;
    return paths.stream().filter(path -> !before.contains(body(path))).toList();
  }

  @Test
  void aRouteMayHaveAWriteEndOnlyItsOwnPath() throws Exception {
    startWithRoute(AN_HOUR + ", invalidate-on-write: path");
    List<String> ended = List.of(body("/users/1"), body("/users/1?a=b"), body("/users/1/"));
    String kept = body("/users/2");
    hold();
    var before = begin(to("/users/1?slow"));
    Exchange slow = nextHeld();
    behaviour = Exchange::ok;
    send("PUT", "/USERS/%31");
    slow.reply(200, "old");
    before.join();

    assertThat(get("/users/1", "Cache-Control", "only-if-cached").statusCode()).isEqualTo(504);
    for (String target : List.of("/users/1", "/users/1?a=b", "/users/1/", "/users/1?slow")) {
      assertThat(body(target)).isNotIn(ended).isNotEqualTo("old").isEqualTo(body(target));
    }
    assertThat(body("/users/2")).isEqualTo(kept);
    send("PUT", "/users/x/../1");
    assertThat(body("/users/2")).isNotEqualTo(kept);
  }

  @Test
  void aWriteWhoseAnswerIsLostInvalidatesAndIsNotRepeated() throws IOException {
    startWithRoute(AN_HOUR);
    get("/users/1");
    behaviour = Exchange::hangUp;
    assertThat(send("POST", "/users").statusCode()).isEqualTo(502);
    behaviour = Exchange::ok;
    assertThat(body("/users/1")).isEqualTo("#3");
  }

  @Test
  void aWriteInvalidatesALoadInFlight() throws Exception {
    startWithRoute(AN_HOUR);
    hold();
    var before = begin(to("/users/1"));
    Exchange slow = nextHeld();
    behaviour = exchange -> exchange.reply(200, "new");
    send("PUT", "/users/1");
    var after = begin(to("/users/1"));
    slow.reply(200, "old");

    assertThat(before.join().body()).isEqualTo("old");
    assertThat(after.join().body()).isEqualTo("new");
    assertThat(body("/users/1")).isEqualTo("new");
  }

  @Test
  void concurrentCallersShareAResponseButNeverAPrivateOne() throws Exception {
    startWithRoute(AN_HOUR);
    hold();
    var sharing = Stream.generate(() -> begin(to("/users/1"))).limit(8).toList();
    nextHeld().ok();
    assertThat(sharing.stream().map(response -> response.join().body())).containsOnly("#1");

    var apart = Stream.generate(() -> begin(to("/users/2"))).limit(4).toList();
    nextHeld().ok("Set-Cookie", "s=1");
    // All three are at the origin at once.
    List.of(nextHeld(), nextHeld(), nextHeld()).forEach(e -> e.ok("Set-Cookie", "s=2"));
    assertThat(apart.stream().map(response -> response.join().body())).doesNotHaveDuplicates();
  }

  @Test
  void anUnreachableOriginGives502OrAMarkedStaleResponseWhereAllowed() throws Exception {
    start(
        """
        routes:
          - {prefix: /plain, ttl: {static: 0s}}
          - {prefix: /stale, ttl: {static: 0s}, stale-on-error: 1h}
        """);
    get("/stale/1");
    get("/plain/1");
    behaviour = exchange -> exchange.ok("Cache-Control", "must-revalidate");
    get("/stale/strict");
    behaviour = exchange -> exchange.reply(503, "busy");
    assertThat(body("/stale/1")).isEqualTo("#1");
    origin.stop();

    assertThat(List.of("/plain/1", "/stale/2", "/stale/strict", "/other"))
        .allMatch(path -> get(path).statusCode() == 502);
    assertThat(send("POST", "/stale/1").statusCode()).isEqualTo(502);
    HttpResponse<String> stale = get("/stale/1");
    assertThat(stale.body()).isEqualTo("#1");
    assertThat(header(stale, "Cache-Status")).isEqualTo("freshness; hit; detail=stale");
  }
}
