package dev.freshness.broker.internal.access;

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

/** A certificate for the loopback address, with its key, made for one test. */
public record Certificates(X509Certificate certificate, KeyPair keys) {
  public static Certificates authority(String name, String algorithm) throws Exception {
    return make(name, algorithm, null);
  }

  public Certificates issue(String name, String algorithm) throws Exception {
    return make(name, algorithm, this);
  }

  private static Certificates make(String name, String algorithm, Certificates issuer)
      throws Exception {
    KeyPairGenerator generator = KeyPairGenerator.getInstance(algorithm);
    generator.initialize(algorithm.equals("RSA") ? 2048 : 256);
    KeyPair keys = generator.generateKeyPair();
    X500Name subject = new X500Name("CN=" + name);
    GeneralName[] hosts = {
      new GeneralName(GeneralName.dNSName, "localhost"),
      new GeneralName(GeneralName.iPAddress, "127.0.0.1")
    };
    var signingKey = (issuer == null ? keys : issuer.keys).getPrivate();
    String signature =
        signingKey.getAlgorithm().equals("RSA") ? "SHA256withRSA" : "SHA256withECDSA";
    var holder =
        new JcaX509v3CertificateBuilder(
                issuer == null
                    ? subject
                    : new X500Name(issuer.certificate.getSubjectX500Principal().getName()),
                BigInteger.valueOf(System.nanoTime()).abs(),
                Date.from(Instant.now().minus(Duration.ofDays(1))),
                Date.from(Instant.now().plus(Duration.ofDays(1))),
                subject,
                keys.getPublic())
            .addExtension(Extension.basicConstraints, true, new BasicConstraints(issuer == null))
            .addExtension(Extension.subjectAlternativeName, false, new GeneralNames(hosts))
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

  static String pem(Object object) throws IOException {
    StringWriter text = new StringWriter();
    try (JcaPEMWriter writer = new JcaPEMWriter(text)) {
      writer.writeObject(object);
    }
    return text.toString();
  }
}
