package lattice.hsm.boot;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import lattice.mailbox.message.Status.Stage;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class BootDecisionTest {
  @ParameterizedTest
  @EnumSource(Stage.class)
  void runsOnlyWholeImagesAndGivesATrialOneBoot(Stage stage) {
    for (boolean spareIsIntact : List.of(true, false)) {
      for (boolean confirmedIsIntact : List.of(true, false)) {
        BootDecision decision = BootDecision.decide(stage, spareIsIntact, confirmedIsIntact);

        boolean unsettled = stage == Stage.PENDING || stage == Stage.TRIAL;
        assertThat(decision == BootDecision.TRY_SPARE)
            .isEqualTo(stage == Stage.PENDING && spareIsIntact);
        assertThat(decision == BootDecision.RUN_CONFIRMED)
            .isEqualTo(!unsettled && confirmedIsIntact);
        assertThat(decision == BootDecision.RECOVER).isEqualTo(!unsettled && !confirmedIsIntact);
      }
    }
  }
}
