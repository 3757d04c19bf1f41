package dev.freshness.broker.internal.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.freshness.broker.internal.config.BrokerConfig;
import dev.freshness.harness.internal.Certificates;
import java.nio.file.Path;
import java.util.Base64;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class AdminAccessTest {
  private static final String TOKEN = "0123456789:abcdef";
  private static final String WITH_TOKEN = "admin-token: '" + TOKEN + "'\n";
  private static final String EVERYWHERE = "admin: 0.0.0.0:7071\n";

  @Test
  void onLoopbackOnlyLoopbackNamesAreServed() {
    assertThat(code("", "127.0.0.1:7071", null)).isEqualTo(200);
    assertThat(code("", "localhost", null)).isEqualTo(200);
    assertThat(code("", "[::1]:7071", null)).isEqualTo(200);
    assertThat(code("", "127.0.0.1.example.com:7071", null)).isEqualTo(403);
  }

  @Test
  void beyondLoopbackTheDataNeedsBothTlsAndATokenOrInsecure(@TempDir Path directory)
      throws Exception {
    Certificates.authority("broker", "EC").write(directory, "b");
    String tls = "tls: {certificate: '%s/b.pem', key: '%1$s/b.key'}\n".formatted(directory);
    String bearer = "Bearer " + TOKEN;

    assertThat(code(EVERYWHERE, "localhost", null)).isEqualTo(403);
    assertThat(code(EVERYWHERE + tls, "localhost", bearer)).isEqualTo(403);
    assertThat(code(EVERYWHERE + WITH_TOKEN, "localhost", bearer)).isEqualTo(403);
    assertThat(code(EVERYWHERE + tls + WITH_TOKEN, "broker", bearer)).isEqualTo(200);
    assertThat(code(EVERYWHERE + "insecure: true\n", "broker", null)).isEqualTo(200);
    assertThat(code(EVERYWHERE + "insecure: true\n" + WITH_TOKEN, "broker", null)).isEqualTo(401);
  }

  @Test
  void aBrowserGivesTheTokenAsItsPassword() {
    assertThat(code(WITH_TOKEN, "localhost", basic("anyone:" + TOKEN))).isEqualTo(200);
    assertThat(code(WITH_TOKEN, "localhost", basic("anyone:wrong"))).isEqualTo(401);
    assertThat(code(WITH_TOKEN, "localhost", "Basic !!")).isEqualTo(401);
  }

  private static String basic(String login) {
    return "Basic " + Base64.getEncoder().encodeToString(login.getBytes(UTF_8));
  }

  private static int code(String yaml, String host, String authorization) {
    BrokerConfig config =
        BrokerConfig.parse(
            yaml
                + """
                source: {type: postgres, url: "jdbc:postgresql:unused"}
                keyspaces: {a: {table: a, bound: 1s}}
                """);
    return AdminAccess.refusal(config, host, authorization).map(Reply::code).orElse(200);
  }
}
