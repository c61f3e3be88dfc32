package lattice.mailbox.terminal;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import lattice.mailbox.bytes.Json;
import lattice.mailbox.bytes.Text;
import lattice.mailbox.host.Environment;

/**
 * Results go to standard output; progress, notes and errors to standard error. Every line is
 * escaped here, so that text from outside stays text.
 */
public final class Terminal {
  private static final int MAX_NOTE_CHARACTERS = 1000;
  private static final String ERASE_LINE = "\r\u001b[K";
  private static final String RED = "\u001b[31m";
  private static final String YELLOW = "\u001b[33m";
  private static final String PLAIN = "\u001b[0m";

  private static final Terminal STANDARD =
      new Terminal(
          new FileOutputStream(FileDescriptor.out),
          new FileOutputStream(FileDescriptor.err),
          // Java 17 cannot tell whether standard error is a terminal, so the launcher does.
          Boolean.getBoolean("lattice.terminal") && !"dumb".equals(System.getenv("TERM")));

  private final PrintStream out;
  private final PrintStream err;
  private final boolean interactive;
  private final boolean colour;
  private final Transcript transcript = new Transcript();
  private boolean barIsDrawn;
  private boolean barsHaveEnded;

  public Terminal(OutputStream out, OutputStream err, boolean interactive) {
    this.out = new PrintStream(out, true, UTF_8);
    this.err = new PrintStream(err, true, UTF_8);
    this.interactive = interactive;
    this.colour = interactive && Environment.variable("NO_COLOR").isEmpty();
  }

  public static Terminal standard() {
    return STANDARD;
  }

  /** One that drops all that it is given. */
  public static Terminal silent() {
    return new Terminal(OutputStream.nullOutputStream(), OutputStream.nullOutputStream(), false);
  }

  public boolean isInteractive() {
    return interactive;
  }

  /** Whether standard output has been closed, as by {@code head} at the end of a pipe. */
  public boolean outputIsGone() {
    return out.checkError();
  }

  public void result(String line) {
    write(Text.escape(line) + "\n");
  }

  public void result(JsonNode json) {
    result(Json.compact(json));
  }

  public void note(String line) {
    log("", PLAIN, line);
  }

  public void warn(String line) {
    log("warning: ", YELLOW, line);
  }

  public void error(String line) {
    log("error: ", RED, line);
  }

  /** Leaves a clean line for the shell's prompt. */
  public synchronized void endBars() {
    eraseBar();
    barsHaveEnded = true;
  }

  /** Draws a line that the next output replaces. Only for an interactive terminal. */
  synchronized void bar(String line) {
    if (!barsHaveEnded) {
      err.print(ERASE_LINE + Text.escape(line));
      barIsDrawn = true;
    }
  }

  /** Writes text that is already safe to standard output. */
  synchronized void write(CharSequence safe) {
    eraseBar();
    out.append(safe).flush();
    transcript.append(safe);
  }

  Transcript transcript() {
    return transcript;
  }

  private synchronized void log(String label, String style, String line) {
    eraseBar();
    String styled = colour && !label.isEmpty() ? style + label + PLAIN : label;
    String safe = Text.escape(Text.shorten(line, MAX_NOTE_CHARACTERS));
    err.println(styled + safe);
    transcript.append(label + safe + "\n");
  }

  private void eraseBar() {
    if (barIsDrawn) {
      err.print(ERASE_LINE);
      barIsDrawn = false;
    }
  }
}
