<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <groupId>example</groupId>
  <artifactId>bare</artifactId>
  <version>1</version>
  <description>Shows what the libraries bring by themselves.</description>

  <dependencyManagement>
    <dependencies>
      <dependency>
        <groupId>dev.freshness</groupId>
        <artifactId>freshness-bom</artifactId>
        <version>${freshness.version}</version>
        <type>pom</type>
        <scope>import</scope>
      </dependency>
    </dependencies>
  </dependencyManagement>

  <dependencies>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>cache-agent</artifactId>
    </dependency>
    <dependency>
      <groupId>dev.freshness</groupId>
      <artifactId>freshness-grpc</artifactId>
    </dependency>
  </dependencies>
</project>
