package lattice.tools.catalog;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;

/**
 * The attributes that show whether a file has changed. They include ctime, which {@code cp -p}
 * cannot preserve.
 */
record FileStamp(Path file, Map<String, Object> attributes) {
  static FileStamp of(Path file) throws IOException {
    return new FileStamp(
        file, Files.readAttributes(file, "unix:fileKey,size,lastModifiedTime,ctime"));
  }

  void checkUnchanged() throws IOException {
    if (!equals(of(file))) {
      throw new IOException("it changed while it was being read");
    }
  }
}
