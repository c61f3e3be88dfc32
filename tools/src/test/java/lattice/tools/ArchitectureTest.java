package lattice.tools;

import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideInAPackage;
import static com.tngtech.archunit.core.domain.JavaClass.Predicates.resideOutsideOfPackage;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.classes;
import static com.tngtech.archunit.lang.syntax.ArchRuleDefinition.noClasses;
import static com.tngtech.archunit.library.dependencies.SlicesRuleDefinition.slices;
import static org.assertj.core.api.Assertions.assertThat;

import com.tngtech.archunit.core.domain.JavaClass;
import com.tngtech.archunit.core.domain.JavaClasses;
import com.tngtech.archunit.core.importer.ClassFileImporter;
import com.tngtech.archunit.core.importer.ImportOption;
import java.io.File;
import java.time.Instant;
import java.util.stream.Stream;
import lattice.mailbox.host.Clock;
import lattice.mailbox.terminal.Terminal;
import org.junit.jupiter.api.Test;

/** The dependency rules of docs/architecture.md. */
class ArchitectureTest {
  private static final JavaClasses ALL =
      new ClassFileImporter()
          .withImportOption(new ImportOption.DoNotIncludeTests())
          .importPackages("lattice");

  private static final String[] FIRMWARE = {
    "lattice.hsm.firmware", "lattice.hsm.boot", "lattice.hsm.update", "lattice.hsm.wallet.."
  };

  @Test
  void theTwoProgramsShareOnlyTheMailboxProtocol() {
    noClasses()
        .that()
        .resideInAPackage("lattice.mailbox..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.hsm..", "lattice.gce..", "lattice.tools..")
        .check(ALL);
    noClasses()
        .that()
        .resideInAPackage("lattice.hsm..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.gce..", "lattice.tools..")
        .check(ALL);
    noClasses()
        .that()
        .resideInAPackage("lattice.gce..")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.hsm..", "lattice.tools..")
        .check(ALL);
  }

  @Test
  void theCoresAndTheFirmwareDoNoIoAndReadNoClock() {
    String[] pure =
        Stream.concat(
                Stream.of(FIRMWARE),
                Stream.of(
                    "lattice.hsm.machine",
                    "lattice.hsm.wire",
                    "lattice.hsm.board",
                    "lattice.hsm.smp",
                    "lattice.mailbox.smp",
                    "lattice.mailbox.frame",
                    "lattice.mailbox.link",
                    "lattice.mailbox.message",
                    "lattice.gce.install"))
            .toArray(String[]::new);
    noClasses()
        .that()
        .resideInAnyPackage(pure)
        .or()
        .haveSimpleName("Planner")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "java.nio.file..",
            "java.nio.channels..",
            "java.net..",
            "okhttp3..",
            "lattice.mailbox.transport",
            "lattice.hsm.host")
        .orShould()
        .dependOnClassesThat()
        .belongToAnyOf(Clock.class, Terminal.class, Thread.class, Instant.class, File.class)
        .orShould()
        .callMethod(System.class, "nanoTime")
        .orShould()
        .callMethod(System.class, "currentTimeMillis")
        .check(ALL);
  }

  @Test
  void firmwareCannotReachTheFaultControls() {
    noClasses()
        .that()
        .resideInAnyPackage(FIRMWARE)
        .or()
        .resideInAPackage("lattice.hsm.board")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.hsm.machine", "lattice.hsm.wire", "lattice.hsm.host")
        .check(ALL);
  }

  @Test
  void theWireNeedsNoSimulator() {
    noClasses()
        .that()
        .resideInAPackage("lattice.hsm.wire")
        .should()
        .dependOnClassesThat(
            resideInAPackage("lattice.hsm..").and(resideOutsideOfPackage("lattice.hsm.wire")))
        .check(ALL);
  }

  @Test
  void theProtocolKnowsNothingOfProcesses() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "lattice.mailbox.bytes",
            "lattice.mailbox.frame",
            "lattice.mailbox.link",
            "lattice.mailbox.message",
            "lattice.mailbox.release",
            "lattice.mailbox.encoding")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "lattice.mailbox.host",
            "lattice.mailbox.terminal",
            "lattice.mailbox.cli",
            "lattice.mailbox.web")
        .check(ALL);
    noClasses()
        .that()
        .resideInAnyPackage("lattice.mailbox.client", "lattice.mailbox.transport")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.mailbox.cli", "lattice.mailbox.terminal")
        .check(ALL);
  }

  @Test
  void httpKnowsNothingOfTheCatalog() {
    noClasses()
        .that()
        .resideInAPackage("lattice.gce.http")
        .should()
        .dependOnClassesThat(
            resideInAPackage("lattice.gce..").and(resideOutsideOfPackage("lattice.gce.http")))
        .check(ALL);
  }

  @Test
  void theWalletStaysOutOfTheUpdatePath() {
    noClasses()
        .that()
        .resideInAnyPackage("lattice.hsm.boot", "lattice.hsm.update", "lattice.hsm.board")
        .should()
        .dependOnClassesThat()
        .resideInAPackage("lattice.hsm.wallet..")
        .check(ALL);
    classes()
        .that()
        .resideInAPackage("lattice.hsm.wallet.*..")
        .should()
        .onlyHaveDependentClassesThat()
        .resideInAPackage("lattice.hsm.wallet..")
        .check(ALL);
  }

  @Test
  void thePanelNeverOpensTheMailbox() {
    noClasses()
        .that()
        .resideInAPackage("lattice.tools.panel")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage("lattice.mailbox.client", "lattice.hsm..")
        .check(ALL);
  }

  @Test
  void onlyTheUpdaterCallsThePass() {
    classes()
        .that()
        .haveSimpleName("UpdatePass")
        .should()
        .onlyHaveDependentClassesThat()
        .haveNameMatching(".*\\.(Updater|UpdatePass)(\\$.*)?")
        .check(ALL);
  }

  @Test
  void thePassKnowsNothingOfTheChipsProtocol() {
    noClasses()
        .that()
        .resideInAnyPackage(
            "lattice.gce.pass",
            "lattice.gce.hsm",
            "lattice.gce.state",
            "lattice.gce.source..",
            "lattice.gce.board")
        .should()
        .dependOnClassesThat()
        .resideInAnyPackage(
            "lattice.gce.hsm.mailbox",
            "lattice.gce.hsm.smp",
            "lattice.mailbox.smp",
            "lattice.mailbox.client",
            "lattice.mailbox.encoding",
            "lattice.mailbox.frame",
            "lattice.mailbox.link",
            "lattice.mailbox.message")
        .check(ALL);
  }

  @Test
  void noTwoClassesHaveOneName() {
    assertThat(
            ALL.stream()
                .filter(JavaClass::isTopLevelClass)
                .map(JavaClass::getSimpleName)
                .filter(name -> !name.equals("package-info")))
        .doesNotHaveDuplicates();
  }

  @Test
  void packagesFormNoCycles() {
    slices().matching("lattice.(*).(*)..").should().beFreeOfCycles().check(ALL);
  }
}
