package dev.freshness.agent.internal.tls;

import java.security.cert.CertificateExpiredException;
import java.security.cert.CertificateNotYetValidException;
import java.security.cert.CertificateParsingException;
import java.security.cert.X509Certificate;
import java.util.Collection;
import java.util.List;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Words about certificates, for a line in a log. */
final class Certificates {
  private static final int MAX_TEXT_LENGTH = 200;

  private Certificates() {}

  /** Says how a chain is outside its dates, or returns null if it is not. */
  static @Nullable String lapse(List<X509Certificate> chain) {
    for (X509Certificate certificate : chain) {
      String which = certificate.equals(chain.get(0)) ? "" : "rests on one that ";
      try {
        certificate.checkValidity();
      } catch (CertificateExpiredException e) {
        return which + "expired at " + certificate.getNotAfter().toInstant();
      } catch (CertificateNotYetValidException e) {
        return which + "is not valid before " + certificate.getNotBefore().toInstant();
      }
    }
    return null;
  }

  static String issuer(X509Certificate certificate) {
    return printable(certificate.getIssuerX500Principal().getName());
  }

  static String hosts(X509Certificate certificate) {
    Collection<List<?>> names;
    try {
      names = certificate.getSubjectAlternativeNames();
    } catch (CertificateParsingException e) {
      names = null;
    }
    return printable(
        names == null
            ? certificate.getSubjectX500Principal().getName()
            : names.stream()
                .map(name -> name.get(1))
                .filter(String.class::isInstance)
                .map(String.class::cast)
                .collect(Collectors.joining(", ")));
  }

  /** The text comes from a peer that is not trusted. */
  static String printable(String text) {
    return text.substring(0, Math.min(text.length(), MAX_TEXT_LENGTH)).replaceAll("\\p{C}", "?");
  }
}
