package lattice.hsm.wallet.chain;

import lattice.hsm.board.Prompt;

/**
 * Builds the prompt for a payload that has no known encoding, or that is so large that only its
 * hash was sent.
 */
public final class OpaquePayload {
  private OpaquePayload() {}

  public static Prompt describe(SigningMessage payload, SigningContext context) {
    Prompt.Builder prompt = heading("Sign data", payload);
    DisplayText.textOrHex("Data", payload.message().toArray(), prompt);
    return prompt.build();
  }

  public static Prompt describeDigest(SigningMessage payload, int statedBytes) {
    return DisplayText.digest(
        payload.message().toArray(), statedBytes, heading("Sign a hash", payload));
  }

  private static Prompt.Builder heading(String title, SigningMessage payload) {
    return Prompt.titled(title)
        .line("Path", payload.path().toString())
        .line("Scheme", payload.scheme().label());
  }
}
