package dev.freshness.agent.internal.tls;

import java.io.IOException;
import java.net.Socket;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import javax.net.ssl.X509ExtendedTrustManager;
import org.jspecify.annotations.Nullable;

/** Leaves the judging of a broker's certificate to the JDK, and puts a refusal into words. */
final class Trust extends X509ExtendedTrustManager {
  private final X509ExtendedTrustManager judge;
  private final String authorities;
  private volatile @Nullable String objection;

  private Trust(@Nullable KeyStore store, String authorities) throws GeneralSecurityException {
    this.judge = judge(store);
    this.authorities = authorities;
  }

  static Trust ofJvm() throws GeneralSecurityException {
    return new Trust(null, "the JVM's trust store");
  }

  static Trust of(Path file, List<X509Certificate> certificates)
      throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
    store.load(null, null);
    for (X509Certificate certificate : certificates) {
      store.setCertificateEntry("authority " + store.size(), certificate);
    }
    return new Trust(store, file.toString());
  }

  private static X509ExtendedTrustManager judge(@Nullable KeyStore store)
      throws GeneralSecurityException {
    TrustManagerFactory factory =
        TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
    factory.init(store);
    for (TrustManager manager : factory.getTrustManagers()) {
      if (manager instanceof X509ExtendedTrustManager extended) {
        return extended;
      }
    }
    throw new GeneralSecurityException("the JVM has no trust manager that checks host names");
  }

  /** Returns why the broker's certificate was refused, if it was. */
  @Nullable String objection() {
    return objection;
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    try {
      judge.checkServerTrusted(chain, authType, engine);
    } catch (CertificateException e) {
      objection = explain(chain, authType, engine.getPeerHost(), e);
      throw e;
    }
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    judge.checkServerTrusted(chain, authType, socket);
  }

  @Override
  public void checkServerTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    judge.checkServerTrusted(chain, authType);
  }

  private String explain(
      X509Certificate[] chain, String authType, String host, CertificateException refusal) {
    try {
      // Without the engine, all is checked but the host's name and the handshake's algorithms.
      judge.checkServerTrusted(chain, authType);
      return refusal.getCause() == null
          ? "the broker's certificate is for %s, not for the host name %s; dial a name that it has"
              .formatted(Certificates.hosts(chain[0]), host)
          : unacceptable(refusal);
    } catch (CertificateException e) {
      String lapse = Certificates.lapse(List.of(chain));
      if (lapse != null) {
        return "the broker's certificate " + lapse;
      }
      return e.getCause() == null
          ? unacceptable(e)
          : "the broker's certificate is not trusted: it is issued by %s, and no authority in %s vouches for it"
              .formatted(Certificates.issuer(chain[chain.length - 1]), authorities);
    }
  }

  private static String unacceptable(CertificateException refusal) {
    return "the broker's certificate cannot be accepted: "
        + Certificates.printable(String.valueOf(refusal.getMessage()));
  }

  @Override
  public X509Certificate[] getAcceptedIssuers() {
    return judge.getAcceptedIssuers();
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, SSLEngine engine)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType, Socket socket)
      throws CertificateException {
    checkClientTrusted(chain, authType);
  }

  @Override
  public void checkClientTrusted(X509Certificate[] chain, String authType)
      throws CertificateException {
    throw new CertificateException("an agent has no clients");
  }
}
