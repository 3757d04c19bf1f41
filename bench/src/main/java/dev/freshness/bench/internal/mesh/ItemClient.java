package dev.freshness.bench.internal.mesh;

import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import org.HdrHistogram.Histogram;
import org.eclipse.jetty.client.ContentResponse;
import org.eclipse.jetty.client.HttpClient;
import org.eclipse.jetty.util.component.LifeCycle;

/** Calls an {@link ItemService}, or a sidecar before it, one request at a time. */
final class ItemClient implements AutoCloseable {
  private final HttpClient client = new HttpClient();

  /** What one arrangement's requests came to. */
  static final class Tally {
    final Histogram readNanos = new Histogram(3);
    final Histogram allNanos = new Histogram(3);
    long hits;
    long fromPeers;
    long hitBytes;
    long bytes;
  }

  ItemClient() {
    LifeCycle.start(client);
  }

  /** Returns the version that the response holds. */
  long send(String method, String url, Tally tally) {
    long start = System.nanoTime();
    ContentResponse response;
    try {
      response = client.newRequest(url).method(method).timeout(1, TimeUnit.MINUTES).send();
    } catch (InterruptedException | ExecutionException | TimeoutException e) {
      throw new IllegalStateException(method + " " + url + " failed", e);
    }
    long nanos = System.nanoTime() - start;
    if (response.getStatus() != 200) {
      throw new IllegalStateException(method + " " + url + " gave " + response.getStatus());
    }
    tally.allNanos.recordValue(nanos);
    if (method.equals("GET")) {
      String status = String.valueOf(response.getHeaders().get("Cache-Status"));
      boolean hit = status.contains("; hit");
      tally.readNanos.recordValue(nanos);
      tally.bytes += response.getContent().length;
      tally.hits += hit ? 1 : 0;
      tally.fromPeers += status.endsWith("; peer") ? 1 : 0;
      tally.hitBytes += hit ? response.getContent().length : 0;
    }
    return Long.parseLong(response.getContentAsString().strip());
  }

  @Override
  public void close() {
    LifeCycle.stop(client);
  }
}
