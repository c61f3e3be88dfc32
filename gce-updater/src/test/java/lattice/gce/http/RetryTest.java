package lattice.gce.http;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.channels.ClosedByInterruptException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import lattice.mailbox.host.Clock;
import lattice.mailbox.host.StoppedException;
import org.junit.jupiter.api.Test;

class RetryTest {
  @Test
  void aRequestThatAStopBrokeOffIsNotAnnouncedAgain() {
    List<String> notes = new ArrayList<>();
    var retry = new Retry(Clock::pause, new Random(1), notes::add);
    Retry.Try<String> stopped =
        () -> {
          Thread.currentThread().interrupt();
          throw new ClosedByInterruptException();
        };

    try {
      assertThatThrownBy(() -> retry.run("no answer", stopped))
          .isInstanceOf(StoppedException.class);
    } finally {
      Thread.interrupted();
    }
    assertThat(notes).isEmpty();
  }
}
