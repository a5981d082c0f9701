package dev.tainttyper.client;

import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Locale;
import java.util.Map;

/** What differs between operating systems. */
final class Platform {
  private final String os;
  private final String arch;
  private final Map<String, String> environment;

  Platform(String osName, String arch, Map<String, String> environment) {
    this.os = normalizeOs(osName.toLowerCase(Locale.ROOT));
    this.arch = normalizeArch(arch.toLowerCase(Locale.ROOT));
    this.environment = environment;
  }

  /** Not a constant, since the environment of a Gradle daemon changes from build to build. */
  static Platform current() {
    return new Platform(
        System.getProperty("os.name"), System.getProperty("os.arch"), System.getenv());
  }

  /** As os-maven-plugin spells it, which names the artifact. */
  String classifier() {
    return os + "-" + arch;
  }

  String executableName(String stem) {
    return os.equals("windows") ? stem + ".exe" : stem;
  }

  /** The value, or null if it is unset or empty. */
  String variable(String name) {
    for (Map.Entry<String, String> entry : environment.entrySet()) {
      String key = entry.getKey();
      if (os.equals("windows") ? key.equalsIgnoreCase(name) : key.equals(name)) {
        return entry.getValue().isEmpty() ? null : entry.getValue();
      }
    }
    return null;
  }

  /** The state folder, as the protocol defines it. */
  Path stateFolder() {
    String home = variable("TAINTTYPER_HOME");
    return home != null ? Paths.get(home).toAbsolutePath() : cacheFolder().resolve("tainttyper");
  }

  private Path cacheFolder() {
    String home = variable("HOME") != null ? variable("HOME") : System.getProperty("user.home");
    if (os.equals("osx")) {
      return Paths.get(home, "Library", "Caches");
    }
    String named = variable(os.equals("windows") ? "LOCALAPPDATA" : "XDG_CACHE_HOME");
    return named != null ? Paths.get(named) : Paths.get(home, ".cache");
  }

  private static String normalizeOs(String name) {
    if (name.startsWith("mac")) {
      return "osx";
    }
    return name.startsWith("windows") ? "windows" : name;
  }

  private static String normalizeArch(String name) {
    switch (name) {
      case "amd64":
        return "x86_64";
      case "aarch64":
      case "arm64":
        return "aarch_64";
      case "ppc64le":
        return "ppcle_64";
      case "s390x":
        return "s390_64";
      default:
        return name;
    }
  }
}
