package dev.freshness.cli.internal.status;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.DeserializationFeature;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.ObjectMapper;
import dev.freshness.broker.internal.admin.StatusReport;
import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.cli.internal.CommandException;
import dev.freshness.cli.internal.ExitStatus;
import dev.freshness.cli.internal.Json;
import dev.freshness.config.internal.HostPort;
import dev.freshness.config.internal.Pem;
import dev.freshness.config.internal.TextFile;
import dev.freshness.config.internal.Tls;
import dev.freshness.protocol.internal.Protocol;
import java.io.IOException;
import java.io.InputStream;
import java.io.PrintWriter;
import java.net.ConnectException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URL;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.concurrent.Callable;
import javax.net.ssl.HttpsURLConnection;
import javax.net.ssl.SSLContext;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/** Asks a broker for {@code /api/status}. It succeeds if the broker answers, ready or not. */
@Command(
    name = "status",
    description = "Shows a running broker's keyspaces and agents.",
    footer = "If the broker has an admin-token, put it in FRESHNESS_ADMIN_TOKEN.")
public final class StatusCommand implements Callable<Integer> {
  private static final String TOKEN_VARIABLE = "FRESHNESS_ADMIN_TOKEN";
  private static final int TIMEOUT_MILLIS = 10_000;
  private static final int MAX_BYTES = 64 << 20;

  @Spec private CommandSpec spec;

  @Option(
      names = "--admin",
      paramLabel = "HOST:PORT",
      defaultValue = BrokerConfig.DEFAULT_ADMIN,
      description = "The broker's admin port. Default: ${DEFAULT-VALUE}.")
  private HostPort admin;

  @Option(names = "--json", description = "Print the document at /api/status.")
  private boolean json;

  @Option(names = "--tls", description = "Use HTTPS.")
  private boolean tls;

  @Option(
      names = "--ca",
      paramLabel = "FILE",
      description = "Use HTTPS, and trust only the authorities in this PEM file.")
  private @Nullable Path authorities;

  @Override
  public Integer call() throws GeneralSecurityException {
    ObjectMapper mapper =
        new ObjectMapper().disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES);
    PrintWriter out = spec.commandLine().getOut();
    try {
      JsonNode status = mapper.readTree(fetch());
      if (!status.has("keyspaces") || !status.has("agents") || !status.has("source")) {
        throw notAnAdminPort();
      }
      if (json) {
        Json.print(out, status);
      } else {
        new StatusText(out).print(mapper.treeToValue(status, StatusReport.class));
      }
      return ExitStatus.SUCCESS;
    } catch (JsonProcessingException e) {
      throw notAnAdminPort();
    } catch (ConnectException e) {
      throw CommandException.failure(
          "no broker answers at " + admin + "; start one, or name its admin port with --admin");
    } catch (UnknownHostException e) {
      throw CommandException.failure("no such host: " + admin.host());
    } catch (IOException e) {
      throw CommandException.failure(
          "%s gave no status (%s); is it a broker's admin port, and does it need --tls or --ca?"
              .formatted(admin, StatusText.printable(String.valueOf(e.getMessage()))));
    }
  }

  private byte[] fetch() throws IOException, GeneralSecurityException {
    URL url =
        new URL(
            tls || authorities != null ? "https" : "http",
            admin.host(),
            admin.port(),
            "/api/status");
    HttpURLConnection request = (HttpURLConnection) url.openConnection(Proxy.NO_PROXY);
    request.setConnectTimeout(TIMEOUT_MILLIS);
    request.setReadTimeout(TIMEOUT_MILLIS);
    request.setInstanceFollowRedirects(false);
    if (authorities != null) {
      ((HttpsURLConnection) request).setSSLSocketFactory(trusting(authorities).getSocketFactory());
    }
    String token = System.getenv().getOrDefault(TOKEN_VARIABLE, "").strip();
    if (!token.matches("[!-~]*")) {
      throw CommandException.badInput(TOKEN_VARIABLE + " must be ASCII, without spaces");
    }
    if (!token.isEmpty()) {
      request.setRequestProperty("Authorization", Protocol.BEARER + token);
    }
    int code = request.getResponseCode();
    if (code == 401) {
      throw CommandException.failure("put the broker's admin-token in " + TOKEN_VARIABLE);
    }
    if ((code == 403 || code == 503) && request.getErrorStream() != null) {
      String reason = new String(request.getErrorStream().readNBytes(200), UTF_8).strip();
      throw CommandException.failure(admin + " gave no status: " + StatusText.printable(reason));
    }
    if (code != 200) {
      throw notAnAdminPort();
    }
    try (InputStream body = request.getInputStream()) {
      return body.readNBytes(MAX_BYTES);
    }
  }

  private static SSLContext trusting(Path file) throws GeneralSecurityException {
    SSLContext context = SSLContext.getInstance("TLS");
    try {
      context.init(null, Tls.trusting(Pem.certificates(TextFile.read(file))), null);
    } catch (IllegalArgumentException e) {
      throw CommandException.badInput(file + ": " + e.getMessage());
    }
    return context;
  }

  private CommandException notAnAdminPort() {
    return CommandException.failure(admin + " is not a broker's admin port");
  }
}
