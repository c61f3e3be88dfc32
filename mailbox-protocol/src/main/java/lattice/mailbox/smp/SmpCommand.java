package lattice.mailbox.smp;

/** The commands that an update needs, each with its group and its number in that group. */
public enum SmpCommand {
  ECHO(0, 0),
  CONSOLE_ECHO(0, 1),
  RESET(0, 5),
  PARAMETERS(0, 6),
  STATE(1, 0),
  UPLOAD(1, 1),
  ERASE(1, 5),
  SLOT_INFO(1, 6);

  public static final int IMAGE_GROUP = 1;

  final int group;
  final int number;

  SmpCommand(int group, int number) {
    this.group = group;
    this.number = number;
  }
}
