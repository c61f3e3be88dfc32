package lattice.hsm.board;

/** Flash that ignores writes, so that reading a record through it repairs nothing. */
public record WriteProtected(Flash flash) implements Flash {
  @Override
  public int size() {
    return flash.size();
  }

  @Override
  public byte[] read(int offset, int length) {
    return flash.read(offset, length);
  }

  @Override
  public void erase(int offset) {}

  @Override
  public void program(int offset, byte[] bytes) {}
}
