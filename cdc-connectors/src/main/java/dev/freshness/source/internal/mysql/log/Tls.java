package dev.freshness.source.internal.mysql.log;

import com.github.shyiko.mysql.binlog.BinaryLogClient;
import com.github.shyiko.mysql.binlog.network.SSLMode;
import dev.freshness.source.internal.SourceSetupException;
import java.io.IOException;
import java.net.Socket;
import java.net.SocketException;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.sql.SQLException;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.SSLParameters;
import javax.net.ssl.SSLSocket;
import org.mariadb.jdbc.Configuration;
import org.mariadb.jdbc.HostAddress;
import org.mariadb.jdbc.export.ExceptionFactory;
import org.mariadb.jdbc.export.SslMode;
import org.mariadb.jdbc.plugin.TlsSocketPlugin;
import org.mariadb.jdbc.plugin.tls.TlsSocketPluginLoader;

/** Gives the log's connection the TLS that the URL asks of the driver. */
final class Tls {
  private Tls() {}

  static void configure(BinaryLogClient client, Configuration configuration, HostAddress address)
      throws SourceSetupException {
    SslMode mode = address.sslMode == null ? configuration.sslMode() : address.sslMode;
    if (mode == SslMode.DISABLE) {
      return;
    }
    SSLContext context = context(configuration, address, mode);
    client.setSSLMode(SSLMode.REQUIRED);
    client.setSslSocketFactory(socket -> wrap(context, socket, address, mode));
  }

  static boolean isAboutCertificate(SSLException e) {
    return e.getCause() instanceof CertificateException;
  }

  private static SSLContext context(Configuration configuration, HostAddress address, SslMode mode)
      throws SourceSetupException {
    // With no certificate named, the driver's trust manager lets any pass, and the driver checks
    // it against the password afterwards. This client would not, so it takes the JVM's trust.
    boolean driversTrust =
        mode == SslMode.TRUST
            || configuration.serverSslCert() != null
            || configuration.trustStore() != null;
    try {
      TlsSocketPlugin plugin = TlsSocketPluginLoader.get(configuration.tlsSocketType());
      ExceptionFactory failures = new ExceptionFactory(configuration, address);
      SSLContext context = SSLContext.getInstance("TLS");
      context.init(
          plugin.getKeyManager(configuration, failures),
          driversTrust ? plugin.getTrustManager(configuration, failures, address) : null,
          null);
      return context;
    } catch (SQLException | GeneralSecurityException e) {
      throw new SourceSetupException(
          "the TLS parameters in source.url cannot be used: " + e.getMessage(), e);
    }
  }

  private static SSLSocket wrap(SSLContext context, Socket plain, HostAddress address, SslMode mode)
      throws SocketException {
    try {
      SSLSocket socket =
          (SSLSocket)
              context.getSocketFactory().createSocket(plain, address.host, address.port, true);
      if (mode == SslMode.VERIFY_FULL) {
        SSLParameters parameters = socket.getSSLParameters();
        parameters.setEndpointIdentificationAlgorithm("HTTPS");
        socket.setSSLParameters(parameters);
      }
      return socket;
    } catch (IOException e) {
      throw new SocketException(e.toString());
    }
  }
}
