<configuration>
  <!-- Spares java.util.logging the work of making records that would be dropped. -->
  <contextListener class="ch.qos.logback.classic.jul.LevelChangePropagator"/>

  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <charset>UTF-8</charset>
      <!-- A message may quote a name that a client chose; it stays on its line. -->
      <pattern>%d{"yyyy-MM-dd'T'HH:mm:ss.SSSXXX"} %-5level %replace(%msg){'\p{Cc}+', ' '}%n%ex</pattern>
    </encoder>
  </appender>

  <logger name="dev.freshness" level="${FRESHNESS_LOG:-INFO}"/>

  <!-- These log a login, or what it can be worked out from, so no level switches them on. -->
  <logger name="io.debezium.jdbc.JdbcConnection" level="OFF"/>
  <logger name="org.postgresql.core.v3.ConnectionFactoryImpl" level="OFF"/>
  <logger name="org.postgresql.core.v3.ScramAuthenticator" level="OFF"/>
  <logger name="org.mariadb.jdbc.client.socket" level="OFF"/>
  <logger name="jdk.internal.httpclient" level="OFF"/>
  <logger name="sun.net.www.protocol.http" level="OFF"/>

  <!-- Libraries log row values and settings. What matters of their failures is logged by us. -->
  <root level="${FRESHNESS_LIBRARY_LOG:-OFF}">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
