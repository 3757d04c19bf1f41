package dev.freshness.source.internal.url;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.freshness.source.internal.DatabaseSettings;
import java.net.URLEncoder;
import java.util.List;
import java.util.Map;
import java.util.Properties;
import java.util.Random;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.mariadb.jdbc.Configuration;
import org.postgresql.Driver;

class DatabaseUrlTest {
  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          jdbc:postgresql://me:pw@h/db                   | jdbc:postgresql://h/db | me | pw
          jdbc:postgresql://h/db?user=me@a&password=a+b@ | jdbc:postgresql://h/db | me@a | a b@
          postgres://me:a+b%2F%C3%A9@h:5433/my%20db      | jdbc:postgresql://h:5433/my%20db | me | a+b/é
          POSTGRESQL://me@azure:p@ss#:,@h/db             | jdbc:postgresql://h/db | me@azure | p@ss#:,
          postgresql+psycopg://me@a:1,[::1]:2/db?target_session_attrs=read-write | jdbc:postgresql://a:1,[::1]:2/db?targetServerType=primary | me |
          postgresql:///?host=a,::1&port=1,2&dbname=db&user=me&password=a+b | jdbc:postgresql://a:1,[::1]:2/db | me | a+b
          postgres://h?connect_timeout=3&application_name=x&channel_binding=require | jdbc:postgresql://h/?connectTimeout=3&channelBinding=require | |
          postgres://h/db?sslmode=verify-full&ssl=true&sslrootcert=/a/b.pem | jdbc:postgresql://h/db?sslmode=verify-full&sslrootcert=/a/b.pem | |
          postgres://h/db?options=-c%20a%3Db             | jdbc:postgresql://h/db?options=-c%20a%3Db | |
          postgres:///db?service=shop                    | jdbc:postgresql:db?service=shop | |
          postgres://me:pw@:5433/db                      | jdbc:postgresql://localhost:5433/db | me | pw
          mysql://me:p%40ss@h:3307/db?ssl-mode=REQUIRED&charset=utf8 | jdbc:mysql://h:3307/db?sslMode=REQUIRED | me | p@ss
          mariadb://me:pw@h/db?connectTimeout=5&tls=true | jdbc:mariadb://h/db?connectTimeout=5&sslMode=verify-full | me | pw
          jdbc:mysql://me:pw@h/db                        | jdbc:mysql://h/db | me | pw
          jdbc:mariadb://h/db?Password=a%41+             | jdbc:mariadb://h/db | | a%41+
          """)
  void aPastedUrlBecomesAJdbcUrlAndALogin(
      String url, String jdbc, @Nullable String user, @Nullable String password) {
    assertThat(settings(url))
        .returns(jdbc, DatabaseSettings::url)
        .returns(user, DatabaseSettings::user)
        .returns(password, DatabaseSettings::password);
    assertThat(settings(jdbc).url()).isEqualTo(jdbc);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "jdbc:postgresql:shop",
        "jdbc:postgresql:shop?password=a%26b",
        "jdbc:postgresql://h/",
        "jdbc:postgresql://?host=h&dbname=shop",
        "jdbc:postgresql://h/a@b%2Fc+d",
        "jdbc:postgresql://a_1:1,[::1]:2/db?ssl&sslpassword=x&plugin=y&currentSchema=a,b",
        "jdbc:postgresql://h/db?options=-c+a=b&user=me@x&port=7&sslpasswordcallback=a.B",
      })
  void aJdbcUrlMeansWhatItMeansToPostgresDriver(String url) {
    DatabaseSettings settings = settings(url);

    assertThat(Driver.parseURL(settings.url(), settings.driverProperties()))
        .isEqualTo(Driver.parseURL(url, new Properties()));
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "jdbc:mariadb://h/db?user=me&password=a%b&keyStorePassword=c&useSSL=true",
        "jdbc:mariadb://address=(host=h)(port=1)(sslMode=trust)/db?serverSslCert=/a b.pem",
        "jdbc:mariadb:sequential://a,b/db?password=x&trustCertificateKeyStorePassword=y",
      })
  void aJdbcUrlMeansWhatItMeansToMariaDbsDriver(String url) throws Exception {
    DatabaseSettings settings = settings(url);
    Configuration ours = Configuration.parse(settings.url(), settings.driverProperties());

    assertThat(ours)
        .usingRecursiveComparison()
        .ignoringFields("nonMappedOptions", "codecs")
        .isEqualTo(Configuration.parse(url, new Properties()));
    assertThat(settings.url()).doesNotContainIgnoringCase("password");
  }

  @Test
  void theFilesLoginReplacesTheOneBeforeTheHostButNotAParameter() {
    assertThat(new DatabaseSettings("postgres://a:b@h/db?sslpassword=c", "me", "mine", "n"))
        .isEqualTo(
            new DatabaseSettings(
                "jdbc:postgresql://h/db", "me", "mine", "n", Map.of("sslpassword", "c")));
    assertThat(new DatabaseSettings("jdbc:postgresql://h/db?password=b", "me", "mine", "n"))
        .returns("b", DatabaseSettings::password);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          host=h password=hunter2                          | starts with postgres://
          postgres://me:hunter2                            | jdbc:postgresql://HOST:5432/DATABASE
          jdbc:mysql://h:port/db?password=hunter2          | jdbc:mysql://HOST:3306/DATABASE
          postgres://me:12/hunter2@h/db                    | / as %2F
          jdbc:postgresql://me:12?hunter2@h/db             | ? as %3F
          postgres://me:a@b/hunter2@h/db                   | where the password ends
          postgres://me:100%hunter2@h/db                   | not percent-encoded
          postgres://h/db?password=a&hunter2               | & as %26
          jdbc:postgresql://h/db;password=hunter2          | secret where none belongs
          jdbc:postgresql://h/db?ssl=true?password=hunter2 | secret where none belongs
          jdbc:mysql://address=(host=h)(password=hunter2)/db | secret where none belongs
          postgres://me:hunter2@h/db?sslcrl=a              | the parameter sslcrl
          postgres://me:hunter2@%2Fvar%2Frun/db            | Unix socket
          postgres://h/db?target_session_attrs=standby     | written to the primary
          postgres:///db?host=a,b,c&port=1,2               | one for each host
          """)
  void whatIsUnclearIsRefusedWithoutBeingQuoted(String url, String advice) {
    assertThatIllegalArgumentException()
        .isThrownBy(() -> settings(url))
        .withMessageContaining(advice)
        .withMessageNotContaining("hunter2")
        .withNoCause();
  }

  @Test
  void noPartOfAPasswordIsLeftInTheUrlOrTheErrorHoweverItIsWritten() {
    List<String> pieces =
        List.of("QQ", "QQ", "777", "@", "/", "?", "&", "=", ":", ",", "#", "%", "+");
    List<String> forms =
        List.of(
            "postgres://me:%s@h:5432/db?sslmode=require",
            "jdbc:postgresql://me:%s@h/db",
            "mysql://me:%s@h",
            "postgres://h/db?password=%s",
            "jdbc:postgresql://h/db?sslpassword=%s&ssl=true",
            "jdbc:mariadb://me:%s@h/db?useSSL=true");
    Random random = new Random(1);
    for (int i = 0; i < 20_000; i++) {
      StringBuilder secret = new StringBuilder();
      random.ints(1 + i % 6, 0, pieces.size()).forEach(n -> secret.append(pieces.get(n)));
      String form = forms.get(random.nextInt(forms.size()));
      String shown;
      try {
        shown = settings(form.formatted(secret)).url();
      } catch (IllegalArgumentException e) {
        shown = e.getMessage();
      }
      assertThat(shown).as(form, secret).doesNotContain("QQ", "777");
      DatabaseSettings encoded = settings(form.formatted(URLEncoder.encode(secret + "", UTF_8)));
      assertThat(encoded.driverProperties()).containsValue(secret.toString());
    }
  }

  private static DatabaseSettings settings(String url) {
    return new DatabaseSettings(url, null, null, "freshness");
  }
}
