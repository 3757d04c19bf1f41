package dev.freshness.config.internal;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.security.spec.PKCS8EncodedKeySpec;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Certificates and keys in PEM. An IllegalArgumentException says what is wrong with the text. */
public final class Pem {
  private static final Pattern CERTIFICATE =
      Pattern.compile("-----BEGIN (?:X509 |TRUSTED )?CERTIFICATE-----([^-]*+)-----END");
  private static final Pattern KEY =
      Pattern.compile("-----BEGIN (RSA |EC )?PRIVATE KEY-----([^-]*+)-----END");
  private static final Map<String, String> SIGNATURES =
      Map.of("RSA", "SHA256withRSA", "EC", "SHA256withECDSA");

  private Pem() {}

  /** Returns at least one certificate, in the text's order. */
  public static List<X509Certificate> certificates(String text) {
    List<X509Certificate> certificates = new ArrayList<>();
    try {
      CertificateFactory factory = CertificateFactory.getInstance("X.509");
      for (Matcher block = CERTIFICATE.matcher(text); block.find(); ) {
        byte[] der = Base64.getMimeDecoder().decode(block.group(1));
        certificates.add(
            (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(der)));
      }
    } catch (CertificateException | IllegalArgumentException e) {
      throw new IllegalArgumentException("holds a damaged certificate", e);
    }
    if (certificates.isEmpty()) {
      throw new IllegalArgumentException("holds no BEGIN CERTIFICATE block");
    }
    return List.copyOf(certificates);
  }

  /** Returns the certificate's private key, from PKCS #8, PKCS #1 or SEC 1. */
  public static PrivateKey privateKey(String text, X509Certificate certificate) {
    PublicKey publicKey = certificate.getPublicKey();
    String algorithm = SIGNATURES.get(publicKey.getAlgorithm());
    if (algorithm == null) {
      throw new IllegalArgumentException("the certificate must have an RSA or EC key");
    }
    Matcher block = KEY.matcher(text);
    if (!block.find()) {
      throw new IllegalArgumentException(
          text.contains("ENCRYPTED")
              ? "is encrypted; decrypt it with: openssl pkey -in FILE"
              : "holds no BEGIN PRIVATE KEY block");
    }
    String mismatch = "is damaged, or is not the key of the first certificate";
    try {
      byte[] der = Base64.getMimeDecoder().decode(block.group(2));
      PrivateKey key =
          KeyFactory.getInstance(publicKey.getAlgorithm())
              .generatePrivate(
                  new PKCS8EncodedKeySpec(block.group(1) == null ? der : pkcs8(der, publicKey)));
      if (arePair(key, publicKey, Signature.getInstance(algorithm))) {
        return key;
      }
    } catch (GeneralSecurityException | RuntimeException e) {
      throw new IllegalArgumentException(mismatch, e);
    }
    throw new IllegalArgumentException(mismatch);
  }

  private static boolean arePair(PrivateKey key, PublicKey publicKey, Signature signature)
      throws GeneralSecurityException {
    byte[] message = "freshness".getBytes(US_ASCII);
    signature.initSign(key);
    signature.update(message);
    byte[] signed = signature.sign();
    signature.initVerify(publicKey);
    signature.update(message);
    return signature.verify(signed);
  }

  /** The JDK reads only PKCS #8: version 0, the public key's algorithm, and the bare key. */
  private static byte[] pkcs8(byte[] bareKey, PublicKey publicKey) {
    byte[] info = publicKey.getEncoded();
    int start = 2 + (info[1] < 0 ? info[1] & 0x7f : 0);
    byte[] algorithm = Arrays.copyOfRange(info, start, start + 2 + info[start + 1]);
    ByteArrayOutputStream body = new ByteArrayOutputStream();
    body.writeBytes(new byte[] {2, 1, 0});
    body.writeBytes(algorithm);
    body.writeBytes(der(0x04, bareKey));
    return der(0x30, body.toByteArray());
  }

  private static byte[] der(int tag, byte[] content) {
    ByteBuffer out = ByteBuffer.allocate(4 + content.length).put((byte) tag);
    if (content.length > 0xff) {
      out.put((byte) 0x82).put((byte) (content.length >> 8));
    } else if (content.length > 0x7f) {
      out.put((byte) 0x81);
    }
    out.put((byte) content.length).put(content);
    return Arrays.copyOf(out.array(), out.position());
  }
}
