package lattice.tools.upload;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.util.ArrayDeque;
import java.util.List;
import java.util.Optional;
import java.util.Queue;
import java.util.Random;
import lattice.gce.http.Network;
import lattice.gce.http.Retry;
import okhttp3.HttpUrl;
import okhttp3.Protocol;
import okhttp3.Request;
import okhttp3.Response;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Answers of hawkBit 1.1.0, by its source, that the server in {@code HawkbitIT} never gives. */
class SetUploaderTest implements Network {
  /** The body is JSON with ' for ". */
  private record Answer(int status, String body) {}

  private final Queue<Answer> answers = new ArrayDeque<>();

  @ParameterizedTest
  @ValueSource(ints = {403, 429})
  void aFullQuotaFailsAtOnceInHawkbitsWords(int status) {
    answer(200, "{'content':[]}");
    answer(
        status, "{'errorCode':'hawkbit.server.error.quota.tooManyEntries','message':'over 100'}");

    assertThatThrownBy(this::upload).hasMessageEndingWith("answered " + status + ": over 100");
  }

  @Test
  void tooManyRequestsAreTriedAgain() {
    answer(429, "{'error':'Too Many Requests','message':'No message available'}");
    answer(200, "{'content':[{'id':7,'modules':[],'valid':true}]}");

    assertThat(upload()).isEqualTo(7);
  }

  @Test
  void aSetThatWasInvalidatedIsMadeAnew() {
    String invalid = "{'content':[{'id':7,'modules':[],'valid':false}]}";
    answer(200, invalid);
    answer(409, "{}");
    answer(200, invalid);
    answer(200, "{'content':[]}");
    answer(201, "[]");
    answer(200, "{'content':[{'id':8,'modules':[],'valid':true}]}");

    assertThat(upload()).isEqualTo(8);
  }

  @Test
  void aUserOfAnotherTenantIsRefusedIfTheServerTells() {
    answer(404, "<html>");
    answer(200, "{'tenant':'default','username':'admin'}");
    answer(200, "{'tenant':'OTHER','username':'admin'}");

    api().checkTenant();
    api().checkTenant();
    assertThatThrownBy(api()::checkTenant).hasMessageContainingAll("tenant OTHER", "names DEFAULT");
  }

  @Override
  public HttpUrl endpoint() {
    return HttpUrl.get("https://fleet.invalid/DEFAULT");
  }

  @Override
  public HttpUrl resolve(String link) {
    return endpoint().resolve(link);
  }

  @Override
  public Exchange send(Request request) {
    Answer next = answers.remove();
    var response = new Response.Builder().request(request).protocol(Protocol.HTTP_1_1).message("");
    return new Exchange(
        response.code(next.status()).build(),
        new ByteArrayInputStream(next.body().replace('\'', '"').getBytes(UTF_8)));
  }

  private void answer(int status, String body) {
    answers.add(new Answer(status, body));
  }

  private ManagementApi api() {
    return new ManagementApi(this, new Retry(wait -> {}, new Random(1), note -> {}));
  }

  private long upload() {
    return new SetUploader(api(), note -> {}).uploadSet(List.of(), Optional.of("set"));
  }
}
