package lattice.mailbox.release;

import java.util.Comparator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import lattice.mailbox.bytes.ByteReader;
import lattice.mailbox.bytes.ByteWriter;
import lattice.mailbox.bytes.MalformedException;

/** A version of the form Major.Minor.Fix, compared as three numbers. */
public record Version(int major, int minor, int fix) implements Comparable<Version> {
  public static final Version ZERO = new Version(0, 0, 0);

  private static final Pattern FORM = Pattern.compile("(\\d{1,9})\\.(\\d{1,9})\\.(\\d{1,9})");
  private static final Comparator<Version> ORDER =
      Comparator.comparingInt(Version::major)
          .thenComparingInt(Version::minor)
          .thenComparingInt(Version::fix);

  public static Version parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches()) {
      throw new MalformedException("'" + text + "' is not a version of the form Major.Minor.Fix");
    }
    return new Version(
        Integer.parseInt(parts.group(1)),
        Integer.parseInt(parts.group(2)),
        Integer.parseInt(parts.group(3)));
  }

  public static Version read(ByteReader in) {
    return new Version(in.count(), in.count(), in.count());
  }

  public ByteWriter write(ByteWriter out) {
    return out.u32(major).u32(minor).u32(fix);
  }

  public boolean isAbove(Version other) {
    return compareTo(other) > 0;
  }

  public boolean isAtLeast(Version other) {
    return compareTo(other) >= 0;
  }

  @Override
  public int compareTo(Version other) {
    return ORDER.compare(this, other);
  }

  @Override
  public String toString() {
    return major + "." + minor + "." + fix;
  }
}
