<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>lattice</groupId>
    <artifactId>lattice-updater</artifactId>
    <version>1.0.0</version>
  </parent>

  <artifactId>tools</artifactId>
  <description>The bench tools, the launchers, the distribution and the whole-system tests.</description>

  <dependencies>
    <dependency>
      <groupId>lattice</groupId>
      <artifactId>hsm-simulator</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>lattice</groupId>
      <artifactId>gce-updater</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.tngtech.archunit</groupId>
      <artifactId>archunit</artifactId>
      <version>1.5.1</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>org.testcontainers</groupId>
      <artifactId>testcontainers</artifactId>
      <version>2.0.5</version>
      <scope>test</scope>
    </dependency>
    <dependency>
      <groupId>com.squareup.okhttp3</groupId>
      <artifactId>okhttp-tls</artifactId>
      <version>${okhttp.version}</version>
      <scope>test</scope>
    </dependency>
  </dependencies>
</project>
