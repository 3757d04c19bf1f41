package dev.freshness.harness.internal;

import java.io.IOException;
import java.io.StringWriter;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.cert.jcajce.JcaX509CertificateConverter;
import org.bouncycastle.cert.jcajce.JcaX509v3CertificateBuilder;
import org.bouncycastle.openssl.jcajce.JcaPEMWriter;
import org.bouncycastle.openssl.jcajce.JcaPKCS8Generator;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.jspecify.annotations.Nullable;

/**
 * A certificate for the loopback address, with its key, made for one test. A module that uses it
 * declares Bouncy Castle.
 */
public record Certificates(X509Certificate certificate, KeyPair keys) {
  private static final GeneralNames LOOPBACK =
      new GeneralNames(
          new GeneralName[] {
            new GeneralName(GeneralName.dNSName, "localhost"),
            new GeneralName(GeneralName.iPAddress, "127.0.0.1")
          });

  public static Certificates authority(String name, String algorithm) throws Exception {
    return make(name, algorithm, null, Instant.now(), LOOPBACK);
  }

  public Certificates issue(String name, String algorithm) throws Exception {
    return make(name, algorithm, this, Instant.now(), LOOPBACK);
  }

  /** Issues one that is valid for a day on either side of this moment. */
  public Certificates issueAround(Instant moment) throws Exception {
    return make("untimely", "EC", this, moment, LOOPBACK);
  }

  /** Issues one for another host than loopback. */
  public Certificates issueForHost(String host) throws Exception {
    return make(
        host,
        "EC",
        this,
        Instant.now(),
        new GeneralNames(new GeneralName(GeneralName.dNSName, host)));
  }

  private static Certificates make(
      String name,
      String algorithm,
      @Nullable Certificates issuer,
      Instant moment,
      GeneralNames hosts)
      throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    generator.initialize(algorithm.equals("RSA") ? 2048 : 256);
    KeyPair keys = generator.generateKeyPair();
    X500Name subject = new X500Name("CN=" + name);
    var signingKey = (issuer == null ? keys : issuer.keys).getPrivate();
    String signature =
        signingKey.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA";
    var holder =
        new JcaX509v3CertificateBuilder(
                issuer == null
                    ? subject
                    : new X500Name(issuer.certificate.getSubjectX500Principal().getName()),
                BigInteger.valueOf(System.nanoTime()).abs(),
                Date.from(moment.minus(Duration.ofDays(1))),
                Date.from(moment.plus(Duration.ofDays(1))),
                subject,
                keys.getPublic())
            .addExtension(Extension.basicConstraints, true, new BasicConstraints(issuer == null))
            .addExtension(Extension.subjectAlternativeName, false, hosts)
            .build(new JcaContentSignerBuilder(signature).build(signingKey));
    return new Certificates(new JcaX509CertificateConverter().getCertificate(holder), keys);
  }

  /** Writes NAME.pem and NAME.key. */
  public Certificates write(Path directory, String name) throws IOException {
    Files.writeString(directory.resolve(name + ".pem"), pem(certificate));
    Files.writeString(
        directory.resolve(name + ".key"), pem(new JcaPKCS8Generator(keys.getPrivate(), null)));
    return this;
  }

  /** Writes a private key in its traditional form: PKCS #1 or SEC 1. */
  public static String pem(Object object) throws IOException {
    StringWriter text = new StringWriter();
    try (JcaPEMWriter writer = new JcaPEMWriter(text)) {
      writer.writeObject(object);
    }
    return text.toString();
  }
}
