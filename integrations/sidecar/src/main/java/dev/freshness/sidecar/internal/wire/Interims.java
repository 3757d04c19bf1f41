package dev.freshness.sidecar.internal.wire;

import org.eclipse.jetty.client.EarlyHintsProtocolHandler;
import org.eclipse.jetty.client.Request;
import org.eclipse.jetty.client.Response;
import org.eclipse.jetty.http.HttpFields;
import org.eclipse.jetty.http.HttpStatus;

/** Gives each response from 102 to 199 to its request's listener, where Jetty would drop it. */
public final class Interims extends EarlyHintsProtocolHandler {
  static final String LISTENER = "freshness.interim.listener";
  private static final String STATUS = "freshness.interim.status";

  /** Told of the responses that come before the final one. */
  public interface Listener {
    Listener NONE = (status, headers) -> {};

    void onInterim(int status, HttpFields headers);
  }

  Interims() {}

  @Override
  public boolean accept(Request request, Response response) {
    int status = response.getStatus();
    boolean isInterim = status >= HttpStatus.PROCESSING_102 && status < HttpStatus.OK_200;
    if (isInterim) {
      request.attribute(STATUS, status);
    }
    return isInterim;
  }

  @Override
  protected void onEarlyHints(Request request, HttpFields headers) {
    if (request.getAttributes().get(LISTENER) instanceof Listener listener
        && request.getAttributes().get(STATUS) instanceof Integer status) {
      listener.onInterim(status, Fields.endToEnd(headers));
    }
  }
}
