<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>lattice</groupId>
    <artifactId>lattice-updater</artifactId>
    <version>1.2.0</version>
  </parent>

  <artifactId>gce-updater</artifactId>
  <description>The update service of the Linux side.</description>

  <properties>
    <main.class>lattice.gce.cli.UpdaterCommand</main.class>
  </properties>

  <dependencies>
    <dependency>
      <groupId>lattice</groupId>
      <artifactId>mailbox-protocol</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>com.squareup.okhttp3</groupId>
      <artifactId>okhttp-jvm</artifactId>
      <version>${okhttp.version}</version>
    </dependency>
    <dependency>
      <groupId>com.squareup.okhttp3</groupId>
      <artifactId>mockwebserver3</artifactId>
      <version>${okhttp.version}</version>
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
