package dev.freshness.broker.internal.access;

import static dev.freshness.harness.internal.Certificates.pem;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.freshness.config.internal.Pem;
import dev.freshness.config.internal.Tls;
import dev.freshness.harness.internal.Certificates;
import java.security.PrivateKey;
import java.util.List;
import javax.net.ssl.X509KeyManager;
import org.bouncycastle.openssl.jcajce.JcaPKCS8Generator;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PemTest {
  @ParameterizedTest
  @ValueSource(strings = {"RSA", "EC"})
  void aKeyIsReadInEitherFormAlsoFromOneFileWithItsCertificate(String algorithm) throws Exception {
    Certificates made = Certificates.authority("a", algorithm);
    PrivateKey key = made.keys().getPrivate();
    String both = pem(made.certificate()) + pem(new JcaPKCS8Generator(key, null));
    String traditional = pem(key);
    assertThat(traditional).contains("BEGIN " + algorithm + " PRIVATE KEY");

    assertThat(Pem.certificates(both)).containsExactly(made.certificate());
    assertThat(Pem.privateKey(both, made.certificate())).isEqualTo(key);
    assertThat(Pem.privateKey(traditional, made.certificate())).isEqualTo(key);
    Tls tls = new Tls(List.of(made.certificate()), key, List.of(), List.of());
    X509KeyManager manager = (X509KeyManager) tls.keyManagers()[0];
    assertThat(manager.getPrivateKey(manager.chooseServerAlias(algorithm, null, null)))
        .isEqualTo(key);
  }

  @Test
  void aWrongFileIsNamedForWhatItIs() throws Exception {
    Certificates one = Certificates.authority("a", "EC");
    String otherKey = pem(Certificates.authority("b", "EC").keys().getPrivate());

    assertThatIllegalArgumentException()
        .isThrownBy(() -> Pem.privateKey(otherKey, one.certificate()))
        .withMessageContaining("not the key of the first certificate");
    assertThatIllegalArgumentException()
        .isThrownBy(
            () -> Pem.privateKey("-----BEGIN ENCRYPTED PRIVATE KEY-----", one.certificate()))
        .withMessageContaining("is encrypted");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Pem.certificates(otherKey))
        .withMessageContaining("no BEGIN CERTIFICATE");
    assertThatIllegalArgumentException()
        .isThrownBy(() -> Pem.certificates(pem(one.certificate()).replace("MII", "AAA")))
        .withMessageContaining("damaged");
  }
}
