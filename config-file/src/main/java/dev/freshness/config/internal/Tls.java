package dev.freshness.config.internal;

import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import java.util.function.Function;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;

/**
 * The {@code tls} section, with its files read.
 *
 * @param clientAuthorities empty unless clients must show a certificate
 */
public record Tls(
    List<X509Certificate> chain,
    PrivateKey key,
    List<X509Certificate> clientAuthorities,
    List<Path> files) {

  public static Tls read(Value value) {
    Section tls = value.section("certificate", "key", "client-ca");
    List<X509Certificate> chain = pem(tls.required("certificate"), Pem::certificates);
    PrivateKey key = pem(tls.required("key"), text -> Pem.privateKey(text, chain.get(0)));
    return new Tls(
        chain,
        key,
        tls.optional("client-ca").map(Tls::authorities).orElse(List.of()),
        tls.entries().values().stream().map(Value::path).toList());
  }

  /** Reads the certificates of the PEM file that a value names. */
  public static List<X509Certificate> authorities(Value value) {
    return pem(value, Pem::certificates);
  }

  private static <T> T pem(Value value, Function<String, T> parser) {
    if (value.text().contains("-----BEGIN")) {
      throw value.mistake("expected the path of a PEM file, not its contents");
    }
    Path file = value.path();
    try {
      return parser.apply(TextFile.read(file));
    } catch (ConfigException e) {
      throw value.mistake(e.getMessage() + "; expected a PEM file");
    } catch (IllegalArgumentException e) {
      throw value.mistake(file + ": " + e.getMessage());
    }
  }

  /** Returns managers that present the chain. */
  public KeyManager[] keyManagers() {
    try {
      char[] password = {};
      KeyStore store = emptyStore();
      store.setKeyEntry("identity", key, password, chain.toArray(X509Certificate[]::new));
      KeyManagerFactory factory =
          KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
      factory.init(store, password);
      return factory.getKeyManagers();
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("the JDK cannot make a key store", e);
    }
  }

  /** Returns managers that trust these authorities and no others. */
  public static TrustManager[] trusting(List<X509Certificate> authorities) {
    try {
      KeyStore store = emptyStore();
      for (X509Certificate authority : authorities) {
        store.setCertificateEntry("authority-" + store.size(), authority);
      }
      TrustManagerFactory factory =
          TrustManagerFactory.getInstance(TrustManagerFactory.getDefaultAlgorithm());
      factory.init(store);
      return factory.getTrustManagers();
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException("the JDK cannot make a trust store", e);
    }
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance(KeyStore.getDefaultType());
    store.load(null, null);
    return store;
  }

  @Override
  public String toString() {
    return "Tls" + files;
  }
}
