package dev.tainttyper.client;

import java.io.File;
import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Facts about a JDK's home folder. */
public final class Jdk {
  private Jdk() {}

  /** The JDK that runs the build. */
  public static File current() {
    File home = new File(System.getProperty("java.home"));
    // Java 8 runs from the JRE inside its JDK.
    boolean isInsideJdk = home.getName().equals("jre") && new File(home, "../bin").isDirectory();
    return isInsideJdk ? home.getParentFile() : home;
  }

  /** The feature release, such as 17, or 0 if the JDK does not tell. */
  public static int release(File home) {
    Properties release = new Properties();
    try (InputStream in = new FileInputStream(new File(home, "release"))) {
      release.load(in);
    } catch (IOException | IllegalArgumentException e) {
      return 0;
    }
    Matcher version =
        Pattern.compile("\"?(?:1\\.)?(\\d{1,4})").matcher(release.getProperty("JAVA_VERSION", ""));
    return version.lookingAt() ? Integer.parseInt(version.group(1)) : 0;
  }
}
