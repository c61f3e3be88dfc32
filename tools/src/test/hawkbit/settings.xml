<?xml version="1.0" encoding="UTF-8"?>
<!-- For "mvn -gs". hawkBit's poms name other repositories, and all that is needed is in Central. -->
<settings xmlns="http://maven.apache.org/SETTINGS/1.0.0">
  <mirrors>
    <mirror>
      <id>nowhere</id>
      <mirrorOf>*,!central</mirrorOf>
      <url>file:///nonexistent</url>
    </mirror>
  </mirrors>
</settings>
