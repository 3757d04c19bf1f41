<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance"
         xsi:schemaLocation="http://maven.apache.org/POM/4.0.0 https://maven.apache.org/xsd/maven-4.0.0.xsd">
  <modelVersion>4.0.0</modelVersion>
  <parent>
    <groupId>dev.freshness</groupId>
    <artifactId>freshness-parent</artifactId>
    <version>0.1.0</version>
  </parent>

  <artifactId>cli</artifactId>
  <description>The freshness command and the demo.</description>

  <dependencies>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>config-file</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>freshness-broker</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>cache-agent</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>sim</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>harness</artifactId>
    </dependency>
    <dependency>
      <groupId>info.picocli</groupId>
      <artifactId>picocli</artifactId>
    </dependency>
    <dependency>
      <groupId>ch.qos.logback</groupId>
      <artifactId>logback-classic</artifactId>
    </dependency>
    <dependency>
      <groupId>com.fasterxml.jackson.core</groupId>
      <artifactId>jackson-databind</artifactId>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>jul-to-slf4j</artifactId>
      <version>2.0.17</version>
    </dependency>
  </dependencies>

  <build>
    <plugins>
      <plugin>
        <artifactId>maven-enforcer-plugin</artifactId>
        <configuration>
          <rules>
            <bannedDependencies>
              <includes>
                <include>dev.freshness:config-file</include>
                <include>dev.freshness:freshness-broker</include>
                <include>dev.freshness:cache-agent</include>
                <include>dev.freshness:sim</include>
                <include>dev.freshness:harness</include>
              </includes>
            </bannedDependencies>
          </rules>
        </configuration>
      </plugin>
    </plugins>
  </build>

  <profiles>
    <profile>
      <id>launcher</id>
      <build>
        <plugins>
          <plugin>
            <artifactId>maven-dependency-plugin</artifactId>
          </plugin>
        </plugins>
      </build>
    </profile>
  </profiles>
</project>
