<?xml version="1.0" encoding="UTF-8"?>
<project xmlns="http://maven.apache.org/POM/4.0.0">
  <modelVersion>4.0.0</modelVersion>

  <parent>
    <groupId>lattice</groupId>
    <artifactId>lattice-updater</artifactId>
    <version>1.2.0</version>
  </parent>

  <artifactId>hsm-simulator</artifactId>
  <description>The secure chip, simulated in a process of its own.</description>

  <properties>
    <main.class>lattice.hsm.host.SimulatorCommand</main.class>
  </properties>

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
    <dependency>
      <groupId>org.bouncycastle</groupId>
      <artifactId>bcprov-jdk18on</artifactId>
      <version>1.87</version>
    </dependency>
    <dependency>
      <groupId>org.bitcoinj</groupId>
      <artifactId>bitcoinj-core</artifactId>
      <version>0.17</version>
      <exclusions>
        <!-- BIP-32, BIP-39, base58 and bech32 need neither protobuf nor a second BouncyCastle. -->
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>com.google.guava</groupId>
      <artifactId>guava</artifactId>
      <version>33.4.0-android</version>
      <!-- For bitcoinj, at the version that it asks for. -->
      <scope>runtime</scope>
      <exclusions>
        <exclusion>
          <groupId>*</groupId>
          <artifactId>*</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    <dependency>
      <groupId>org.slf4j</groupId>
      <artifactId>slf4j-nop</artifactId>
      <version>2.0.16</version>
      <!-- bitcoinj logs through SLF4J, which complains on stderr unless it has a provider. -->
      <scope>runtime</scope>
    </dependency>
    <dependency>
      <groupId>com.esaulpaugh</groupId>
      <artifactId>headlong</artifactId>
      <version>13.3.1</version>
      <exclusions>
        <!-- Only for JSON ABI files, which the device never sees. -->
        <exclusion>
          <groupId>com.google.code.gson</groupId>
          <artifactId>gson</artifactId>
        </exclusion>
      </exclusions>
    </dependency>
    </dependencies>
</project>
