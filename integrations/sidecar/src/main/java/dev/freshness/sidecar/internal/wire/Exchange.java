package dev.freshness.sidecar.internal.wire;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.net.URLEncoder;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import java.util.function.Supplier;
import java.util.regex.Pattern;
import org.eclipse.jetty.client.ContentSourceRequestContent;
import org.eclipse.jetty.client.HttpUpgrader;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.client.Response;
import org.eclipse.jetty.client.transport.HttpConversation;
import org.eclipse.jetty.client.transport.HttpRequest;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpHeader;
import org.eclipse.jetty.http.HttpStatus;
import org.eclipse.jetty.io.Content;
import org.eclipse.jetty.io.EndPoint;
import org.eclipse.jetty.util.Callback;
import org.jspecify.annotations.Nullable;

/** One request to the origin. */
public final class Exchange {
  private static final Pattern NON_ASCII = Pattern.compile("[^\\p{ASCII}]+");

  private final Origin origin;
  private final String method;
  private final String target;
  private final HttpFields headers;
  private final CompletableFuture<Received> result = new CompletableFuture<>();

  private Supplier<Content.@Nullable Source> body = () -> null;
  private Interims.Listener interims = Interims.Listener.NONE;
  private @Nullable Consumer<EndPoint> upgraded;

  /** The origin may close an idle connection just as it is used. */
  private boolean mayRepeat;

  private volatile @Nullable Request sent;
  private volatile boolean aborted;

  Exchange(Origin origin, String method, String target, HttpFields headers) {
    this.origin = origin;
    this.method = method;
    this.target = escapeNonAscii(target);
    this.headers = headers;
    mayRepeat = method.equals("GET") || method.equals("HEAD");
  }

  /** Jetty has read them as UTF-8, and would write each as a question mark. */
  private static String escapeNonAscii(String target) {
    return NON_ASCII.matcher(target).replaceAll(run -> URLEncoder.encode(run.group(), UTF_8));
  }

  public Exchange body(Content.Source streamed) {
    body = () -> streamed;
    mayRepeat = false;
    return this;
  }

  /** Takes the whole body of a request that has no side effects. */
  public Exchange repeatableBody(byte[] whole) {
    body = () -> Body.of(whole);
    mayRepeat = true;
    return this;
  }

  public Exchange onInterim(Interims.Listener listener) {
    interims = listener;
    return this;
  }

  /** Hands over the connection if the origin switches protocols, before the result completes. */
  public Exchange onUpgrade(Consumer<EndPoint> taker) {
    upgraded = taker;
    return this;
  }

  /** Sends the request. The result never fails: an upstream that does gives a 502 or a 504. */
  public CompletableFuture<Received> send() {
    AtomicBoolean connected = new AtomicBoolean();
    Content.Source content = body.get();
    Request request =
        newRequest()
            .method(method)
            .headers(this::addHeaders)
            .body(content == null ? null : new ContentSourceRequestContent(content, null))
            .idleTimeout(origin.idleMillis, TimeUnit.MILLISECONDS)
            .attribute(Interims.LISTENER, interims)
            .onRequestBegin(begun -> connected.set(true))
            .onResponseContentSource(
                (response, source) -> received(response, new Body(source, response::getTrailers)));
    if (upgraded != null) {
      HttpUpgrader upgrader = new Upgrader(upgraded);
      request.attribute(
          HttpUpgrader.Factory.class.getName(), (HttpUpgrader.Factory) version -> upgrader);
    }
    sent = request;
    request.send(ended -> ended(ended.getFailure(), connected.get()));
    if (aborted) {
      abort();
    }
    return result;
  }

  private void addHeaders(HttpFields.Mutable fields) {
    if (!origin.isHttp2 && !headers.contains(HttpHeader.HOST)) {
      fields.add(HttpHeader.HOST, origin.base.getRawAuthority());
    }
    fields.add(headers);
  }

  private void received(Response response, Body content) {
    origin.answered();
    HttpFields.Mutable fields = Fields.endToEnd(response.getHeaders());
    if (!origin.isHttp2 && !fields.contains(HttpHeader.DATE)) {
      fields.putDate(HttpHeader.DATE, System.currentTimeMillis());
    }
    int status = response.getStatus();
    result.complete(
        new Received(status, fields, content, status < HttpStatus.BAD_REQUEST_400, null));
  }

  private void ended(@Nullable Throwable failure, boolean connected) {
    if (result.isDone() || failure == null) {
      return;
    }
    if (mayRepeat && connected && !aborted && !Received.isTimeout(failure)) {
      mayRepeat = false;
      var unused = send();
      return;
    }
    if (!connected && !aborted) {
      origin.cannotBeReached(failure);
    }
    result.complete(Received.failure(failure, connected));
  }

  /** Cuts off whatever is left of the request and of its response. */
  public void abort() {
    aborted = true;
    Request request = sent;
    if (request != null) {
      var unused = request.abort(new CancellationException("the answer is no longer wanted"));
    }
  }

  /** Jetty's setters parse a target as a URI, which refuses some and finds a host in others. */
  private Request newRequest() {
    int mark = target.indexOf('?');
    return new HttpRequest(origin.client, new HttpConversation(), origin.base) {
      @Override
      public String getPath() {
        return mark < 0 ? target : target.substring(0, mark);
      }

      @Override
      public @Nullable String getQuery() {
        return mark < 0 ? null : target.substring(mark + 1);
      }
    };
  }

  private final class Upgrader implements HttpUpgrader {
    private final Consumer<EndPoint> taker;

    Upgrader(Consumer<EndPoint> taker) {
      this.taker = taker;
    }

    @Override
    public void prepare(Request request) {}

    @Override
    public void upgrade(Response response, EndPoint endPoint, Callback done) {
      taker.accept(endPoint);
      done.succeeded();
      received(response, Body.of(""));
    }
  }
}
