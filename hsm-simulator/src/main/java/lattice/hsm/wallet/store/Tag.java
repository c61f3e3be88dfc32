package lattice.hsm.wallet.store;

/** A key and a value that the user approved. Those of type 0 give names to addresses. */
public record Tag(int id, int type, boolean caseSensitive, String key, String value) {
  public static final int ADDRESS_NAME = 0;

  /** The room for a key or a value, in ASCII with a closing NUL. */
  public static final int SLOT_BYTES = 64;

  public boolean matches(String text) {
    return caseSensitive ? key.equals(text) : key.equalsIgnoreCase(text);
  }

  /** Whether one look-up could find both. */
  boolean collidesWith(Tag other) {
    return type == other.type && (matches(other.key) || other.matches(key));
  }
}
