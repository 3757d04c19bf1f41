package dev.freshness.sidecar.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyStore;
import java.util.Base64;
import java.util.List;

/** Ann's and Bob's self-signed certificates for 127.0.0.1, made once for all tests. */
final class Identities {
  private static Path directory;

  private Identities() {}

  /** Returns the directory of ann.pem, ann.key, bob.pem, bob.key and both.pem. */
  static synchronized Path directory() throws Exception {
    if (directory == null) {
      directory = Files.createTempDirectory(Path.of("target").toAbsolutePath(), "identities");
      make();
    }
    return directory;
  }

  private static void make() throws Exception {
    for (String name : List.of("ann", "bob")) {
      String keytool = Path.of(System.getProperty("java.home"), "bin", "keytool").toString();
      Path file = directory.resolve(name + ".p12");
      Process process =
          new ProcessBuilder(
                  keytool,
                  "-J-XX:TieredStopAtLevel=1",
                  "-genkeypair",
                  "-keyalg",
                  "EC",
                  "-alias",
                  "a",
                  "-dname",
                  "CN=" + name,
                  "-ext",
                  "san=ip:127.0.0.1",
                  "-storepass",
                  "unimportant",
                  "-keystore",
                  file.toString())
              .start();
      assertThat(process.waitFor()).isZero();
      char[] password = "unimportant".toCharArray();
      KeyStore store = KeyStore.getInstance(file.toFile(), password);
      write(name + ".pem", "CERTIFICATE", store.getCertificate("a").getEncoded());
      write(name + ".key", "PRIVATE KEY", store.getKey("a", password).getEncoded());
    }
    Files.writeString(
        directory.resolve("both.pem"),
        Files.readString(directory.resolve("ann.pem"))
            + Files.readString(directory.resolve("bob.pem")));
  }

  private static void write(String name, String label, byte[] der) throws IOException {
    Files.writeString(
        directory.resolve(name),
        "-----BEGIN %s-----\n%s\n-----END %1$s-----\n"
            .formatted(label, Base64.getMimeEncoder().encodeToString(der)));
  }
}
