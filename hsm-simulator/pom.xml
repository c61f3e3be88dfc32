<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>lattice</groupId>
    <artifactId>lattice-updater</artifactId>
    <version>1.0.0</version>
  </parent>

  <artifactId>hsm-simulator</artifactId>
  <description>The secure chip, simulated in a process of its own.</description>

  <dependencies>
    <dependency>
      <groupId>lattice</groupId>
      <artifactId>mailbox-protocol</artifactId>
      <version>${project.version}</version>
    </dependency>
    <dependency>
      <groupId>net.java.dev.jna</groupId>
      <artifactId>jna</artifactId>
      <version>${jna.version}</version>
    </dependency>
  </dependencies>
</project>
