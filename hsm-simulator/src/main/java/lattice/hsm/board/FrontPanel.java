package lattice.hsm.board;

import static java.util.stream.Collectors.joining;

import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Consumer;
import java.util.function.Supplier;
import lattice.mailbox.bytes.MalformedException;
import org.jspecify.annotations.Nullable;

/**
 * The front of the device: screen, buttons, lock and SafeCard slot. A person operates it through
 * {@link #command}, and the firmware polls the result. It keeps its state when the firmware
 * restarts.
 */
public final class FrontPanel {
  private static final String COMMANDS =
      "show, approve, reject, lock, unlock, insert-card [WORDS], remove-card, pairings or unpair NAME";

  /** The button that was pressed. */
  public enum Answer {
    APPROVED,
    REJECTED
  }

  /** The settings that the running firmware offers. */
  public interface Menu {
    /** One entry for each paired app. */
    List<String> pairings();

    /** Removes the pairings with this name, and returns how many there were. */
    int unpair(String name);
  }

  private record DrawnPrompt(String title, String drawing, boolean approvable) {}

  private final Consumer<String> display;
  private final boolean autoApprove;
  private @Nullable DrawnPrompt shown;
  private Optional<Answer> answer = Optional.empty();
  private @Nullable Menu menu;
  private long promptCount;
  private boolean locked;
  private Optional<Seed> lastCard = Optional.empty();
  private boolean cardInserted;

  /** {@code display} gets each screen as it is drawn. */
  public FrontPanel(Consumer<String> display, boolean autoApprove) {
    this.display = display;
    this.autoApprove = autoApprove;
  }

  /** Carries out a person's action at the device, and returns the text to show them. */
  public String command(List<String> words) {
    if (words.isEmpty()) {
      throw new MalformedException("say what to do: " + COMMANDS);
    }
    String verb = words.get(0);
    String rest = String.join(" ", words.subList(1, words.size()));
    return switch (verb) {
      case "insert-card" -> insertCard(rest);
      case "unpair" -> unpair(rest);
      case "show" -> withoutArguments(verb, rest, this::show);
      case "approve" -> withoutArguments(verb, rest, this::approve);
      case "reject" -> withoutArguments(verb, rest, this::reject);
      case "lock" -> withoutArguments(verb, rest, () -> setLocked(true));
      case "unlock" -> withoutArguments(verb, rest, () -> setLocked(false));
      case "remove-card" -> withoutArguments(verb, rest, this::removeCard);
      case "pairings" -> withoutArguments(verb, rest, this::pairings);
      default ->
          throw new MalformedException(
              "the screen has no command '" + Screen.escape(verb) + "'; use " + COMMANDS);
    };
  }

  /** Removes the prompt and the menu, because the firmware that owned them has stopped. */
  public void powerOff() {
    dismiss("the firmware stopped");
    menu = null;
  }

  public void attach(Menu menu) {
    this.menu = menu;
  }

  /** Draws a prompt that waits for approval, in place of any other. */
  public void ask(Prompt prompt) {
    draw(prompt, autoApprove ? "approved automatically" : "approve or reject", true);
    if (autoApprove) {
      press(Answer.APPROVED);
    }
  }

  /** Draws a prompt that can only be read or rejected, in place of any other. */
  public void showNotice(Prompt prompt) {
    draw(prompt, "reject to cancel", false);
  }

  /** Returns the answer to the last prompt and clears it. */
  public Optional<Answer> takeAnswer() {
    Optional<Answer> taken = answer;
    answer = Optional.empty();
    return taken;
  }

  /** Removes the prompt, and displays the reason. */
  public void dismiss(String reason) {
    if (shown != null) {
      display.accept(shown.title() + ": " + Screen.escape(reason));
    }
    shown = null;
    answer = Optional.empty();
  }

  public boolean isPrompting() {
    return shown != null;
  }

  /** The number of the prompt that is shown. No other prompt gets it, even if it reads the same. */
  public OptionalLong promptNumber() {
    return shown == null ? OptionalLong.empty() : OptionalLong.of(promptCount);
  }

  public boolean awaitsApproval() {
    return shown != null && shown.approvable();
  }

  public boolean isLocked() {
    return locked;
  }

  /** The seed of the SafeCard in the slot. */
  public Optional<Seed> card() {
    return cardInserted ? lastCard : Optional.empty();
  }

  private void draw(Prompt prompt, String footer, boolean approvable) {
    promptCount++;
    shown = new DrawnPrompt(Screen.escape(prompt.title()), Screen.draw(prompt, footer), approvable);
    answer = Optional.empty();
    display.accept(shown.drawing());
  }

  private static String withoutArguments(String verb, String rest, Supplier<String> action) {
    if (!rest.isEmpty()) {
      throw new MalformedException(verb + " takes no further words");
    }
    return action.get();
  }

  private String show() {
    if (shown != null) {
      return shown.drawing();
    }
    return "idle: "
        + (locked ? "locked" : "unlocked")
        + (cardInserted ? ", SafeCard inserted" : ", no SafeCard");
  }

  private String approve() {
    if (shown == null) {
      throw new MalformedException("there is nothing to approve");
    }
    if (!shown.approvable()) {
      throw new MalformedException("this screen needs no approval; follow it, or reject to cancel");
    }
    String title = shown.title();
    press(Answer.APPROVED);
    return "approved: " + title;
  }

  private String reject() {
    if (shown == null) {
      throw new MalformedException("there is nothing to reject");
    }
    String title = shown.title();
    press(Answer.REJECTED);
    return "rejected: " + title;
  }

  private void press(Answer button) {
    shown = null;
    answer = Optional.of(button);
  }

  private String setLocked(boolean wanted) {
    locked = wanted;
    return wanted ? "locked" : "unlocked";
  }

  private String insertCard(String mnemonic) {
    if (cardInserted) {
      throw new MalformedException("a SafeCard is already in the slot; use remove-card first");
    }
    if (!mnemonic.isEmpty()) {
      lastCard = Optional.of(Mnemonic.parse(mnemonic));
    } else if (lastCard.isEmpty()) {
      // A real card has its own random generator, so this does not use the board's.
      lastCard = Optional.of(Seed.generate(new SecureRandom()));
    }
    cardInserted = true;
    return "SafeCard inserted; its wallet is active";
  }

  private String removeCard() {
    if (!cardInserted) {
      throw new MalformedException("there is no SafeCard in the slot");
    }
    cardInserted = false;
    return "SafeCard removed; the device's own wallet is active";
  }

  private String pairings() {
    List<String> apps = openMenu().pairings();
    return apps.isEmpty()
        ? "no app is paired"
        : apps.stream().map(Screen::escape).collect(joining("\n"));
  }

  private String unpair(String name) {
    if (name.isEmpty()) {
      throw new MalformedException("unpair needs the name of an app; pairings lists them");
    }
    int count = openMenu().unpair(name);
    if (count == 0) {
      throw new MalformedException(
          "no paired app is named '" + Screen.escape(name) + "'; pairings lists them");
    }
    return "unpaired " + Screen.escape(name) + (count > 1 ? " (" + count + " apps)" : "");
  }

  private Menu openMenu() {
    if (menu == null) {
      throw new MalformedException("the firmware is not running; try again once it has booted");
    }
    if (locked) {
      throw new MalformedException("the device is locked; unlock it first");
    }
    return menu;
  }
}
