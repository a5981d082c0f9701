package dev.tainttyper.client;

import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.Properties;
import java.util.function.Supplier;

/** The {@code tainttyper} executable: the one configured, else the artifact, else that on PATH. */
public final class Binary {
  public static final String GROUP = "dev.tainttyper";
  public static final String ARTIFACT = "tainttyper";
  public static final String EXTENSION = "exe";
  public static final String VERSION = readVersion();

  private final File file;
  private final boolean isArtifact;
  private final Platform platform;

  private Binary(File file, boolean isArtifact, Platform platform) {
    this.file = file;
    this.isArtifact = isArtifact;
    this.platform = platform;
  }

  /** The classifier of the artifact that runs on this machine. */
  public static String classifier() {
    return Platform.current().classifier();
  }

  /**
   * Finds the executable.
   *
   * @param configured the user's setting, or null
   * @param artifact resolves the artifact, giving null if no repository has it
   */
  public static Binary find(File configured, Supplier<File> artifact) throws TaintTyperException {
    return find(configured, artifact, Platform.current());
  }

  static Binary find(File configured, Supplier<File> artifact, Platform platform)
      throws TaintTyperException {
    if (configured != null) {
      if (!isExecutable(configured)) {
        throw new TaintTyperException(
            "The setting `binary` names " + configured + ", which is not an executable file.");
      }
      return new Binary(configured, false, platform);
    }
    File resolved = artifact.get();
    if (resolved != null) {
      return new Binary(resolved, true, platform);
    }
    String path = platform.variable("PATH");
    for (String folder : path == null ? new String[0] : path.split(File.pathSeparator)) {
      File candidate = new File(folder, platform.executableName(ARTIFACT));
      // A relative entry would run a file of the project that is being checked.
      if (candidate.isAbsolute() && isExecutable(candidate)) {
        return new Binary(candidate, false, platform);
      }
    }
    throw new TaintTyperException(
        "Cannot find the tainttyper executable: no repository of this build has "
            + String.join(":", GROUP, ARTIFACT, EXTENSION, platform.classifier(), VERSION)
            + ", and it is not on PATH. Run `make install` in TaintTyper's sources or install.sh"
            + " of its distribution, or give its path in the setting `binary`.");
  }

  /** The file as it was found. */
  public File file() {
    return file;
  }

  /**
   * The file to run. An artifact is run from a copy in the state folder: repositories keep no
   * permissions, and the file of a running daemon can be neither overwritten nor, on Windows,
   * deleted.
   */
  Path executable() throws TaintTyperException {
    if (!isArtifact) {
      return file.toPath();
    }
    Path copy =
        platform
            .stateFolder()
            .resolve("bin")
            .resolve(platform.executableName(ARTIFACT + "-" + VERSION));
    try {
      if (!isCopied(file.toPath(), copy)) {
        copyAtomically(file.toPath(), copy);
      }
      return copy;
    } catch (IOException e) {
      throw new TaintTyperException(
          "Cannot copy "
              + file
              + " to "
              + copy
              + " ("
              + e
              + "). TAINTTYPER_HOME moves that folder.",
          e);
    }
  }

  private static boolean isCopied(Path original, Path copy) throws IOException {
    if (!Files.isExecutable(copy) || Files.size(copy) != Files.size(original)) {
      return false;
    }
    long modified = original.toFile().lastModified();
    if (copy.toFile().lastModified() == modified) {
      return true;
    }
    if (!Arrays.equals(Files.readAllBytes(original), Files.readAllBytes(copy))) {
      return false;
    }
    // Spares the next build this comparison. If it fails, only that time is lost.
    copy.toFile().setLastModified(modified);
    return true;
  }

  /** Builds that run at once must never see half a file. */
  private static void copyAtomically(Path original, Path copy) throws IOException {
    Files.createDirectories(copy.getParent());
    Path temporary = Files.createTempFile(copy.getParent(), "copy", null);
    try {
      Files.copy(original, temporary, StandardCopyOption.REPLACE_EXISTING);
      Files.setLastModifiedTime(temporary, Files.getLastModifiedTime(original));
      if (!temporary.toFile().setExecutable(true)) {
        throw new IOException("cannot make it executable");
      }
      Files.move(temporary, copy, StandardCopyOption.ATOMIC_MOVE);
    } finally {
      Files.deleteIfExists(temporary);
    }
  }

  private static boolean isExecutable(File file) {
    return file.isFile() && file.canExecute();
  }

  private static String readVersion() {
    Properties properties = new Properties();
    try (InputStream in = Binary.class.getResourceAsStream("version.properties")) {
      properties.load(in);
    } catch (IOException e) {
      throw new IllegalStateException("The plugin's jar is damaged", e);
    }
    return properties.getProperty("version");
  }
}
