<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <groupId>example</groupId>
  <artifactId>services</artifactId>
  <version>1</version>
  <packaging>pom</packaging>
  <description>Projects of users, for ServicesTest. They inherit nothing from this build.</description>

  <modules>
    <module>bare</module>
    <module>old-grpc</module>
    <module>quarkus</module>
    <module>micronaut</module>
    <module>spring-boot</module>
  </modules>
</project>
