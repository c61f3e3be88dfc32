package lattice.gce.relay;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Optional;
import lattice.mailbox.host.Failure;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class MqttBrokerTest {
  @ParameterizedTest
  @CsvSource({
    "mqtts://[::1], mqtts://[::1]:8883",
    "mqtt://[0:0:0:0:0:0:0:1]:80/, mqtt://[::1]:80",
    "ssl://my_broker.test:443, mqtts://my_broker.test:443",
    "tcp://LOCALHOST, mqtt://localhost:1883"
  })
  void readsAnAddress(String url, String meaning) {
    assertThat(at(url)).hasToString(meaning);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "mqtt://broker.test",
        "mqtts://me:secret@broker.test",
        "mqtts://broker.test:65536",
        "mqtts://broker.test/topic",
        "mqtts://[:::]",
        "mqtts://::1",
        "ws://localhost"
      })
  void refusesWhatItCannotUseAndShowsNoPassword(String url) {
    assertThatThrownBy(() -> at(url))
        .isInstanceOf(Failure.class)
        .hasMessageContaining("mqtts://")
        .hasMessageNotContaining("secret");
  }

  private static MqttBroker at(String url) {
    return MqttBroker.at(url, Optional.empty(), () -> null, false);
  }
}
