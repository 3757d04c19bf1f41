package dev.freshness.agent.internal.tls;

import java.net.Socket;
import java.security.Principal;
import java.security.PrivateKey;
import java.security.cert.X509Certificate;
import java.util.List;
import javax.net.ssl.SSLEngine;
import javax.net.ssl.X509ExtendedKeyManager;
import org.jspecify.annotations.Nullable;

/** The agent's certificate, if it has one, and whether a broker has asked for it. */
final class Identity extends X509ExtendedKeyManager {
  private static final String ALIAS = "agent";

  private final List<X509Certificate> chain;
  private final @Nullable PrivateKey key;
  private volatile boolean askedFor;

  private Identity(List<X509Certificate> chain, @Nullable PrivateKey key) {
    this.chain = chain;
    this.key = key;
  }

  static Identity none() {
    return new Identity(List.of(), null);
  }

  static Identity of(List<X509Certificate> chain, PrivateKey key) {
    return new Identity(chain, key);
  }

  boolean wasAskedFor() {
    return askedFor;
  }

  /** Says what it means that a broker asked for the certificate, and then hung up. */
  String refusal() {
    if (key == null) {
      return "the broker asks for a client certificate, and the agent has none";
    }
    String lapse = Certificates.lapse(chain);
    return lapse != null
        ? "the agent's client certificate " + lapse
        : "the broker hung up on the agent's client certificate, which is issued by %s; check that the broker's client-ca holds that authority"
            .formatted(Certificates.issuer(chain.get(chain.size() - 1)));
  }

  @Override
  public @Nullable String chooseEngineClientAlias(
      String[] keyTypes, Principal @Nullable [] issuers, @Nullable SSLEngine engine) {
    return chooseClientAlias(keyTypes, issuers, null);
  }

  @Override
  public @Nullable String chooseClientAlias(
      String[] keyTypes, Principal @Nullable [] issuers, @Nullable Socket socket) {
    askedFor = true;
    return key != null && List.of(keyTypes).contains(key.getAlgorithm()) ? ALIAS : null;
  }

  @Override
  public X509Certificate[] getCertificateChain(String alias) {
    return chain.toArray(X509Certificate[]::new);
  }

  @Override
  public @Nullable PrivateKey getPrivateKey(String alias) {
    return key;
  }

  @Override
  public String @Nullable [] getClientAliases(String keyType, Principal @Nullable [] issuers) {
    return key != null && key.getAlgorithm().equals(keyType) ? new String[] {ALIAS} : null;
  }

  @Override
  public String @Nullable [] getServerAliases(String keyType, Principal @Nullable [] issuers) {
    return null;
  }

  @Override
  public @Nullable String chooseServerAlias(
      String keyType, Principal @Nullable [] issuers, @Nullable Socket socket) {
    return null;
  }
}
