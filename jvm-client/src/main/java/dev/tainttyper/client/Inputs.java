package dev.tainttyper.client;

import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.SourceRoot;
import java.io.File;
import java.nio.file.Path;
import java.nio.file.Paths;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/** The sources, class path and JDK of a module, or of several taken as one. */
public final class Inputs {
  private final Map<Path, SourceRoot> roots = new LinkedHashMap<>();
  private final Set<String> classPath = new LinkedHashSet<>();
  private final Set<String> moduleOutputs = new LinkedHashSet<>();
  private File jdk;

  /** Adds sources to report on. The encoding may be null. */
  public void addSources(File root, String encoding) {
    addRoot(root, encoding, false);
  }

  /** Adds sources that are read, but never reported on or edited. */
  public void addContext(File root, String encoding) {
    addRoot(root, encoding, true);
  }

  public void addLibrary(File entry) {
    // A build names class folders that it never makes, but a missing jar deserves a message.
    if (entry.exists() || entry.getName().endsWith(".jar")) {
      classPath.add(entry.getAbsolutePath());
    }
  }

  /** Adds classes of this build, which unlike a library's count as annotated. */
  public void addModuleOutput(File entry) {
    if (entry.exists()) {
      classPath.add(entry.getAbsolutePath());
      moduleOutputs.add(entry.getAbsolutePath());
    }
  }

  public void setJdk(File home) {
    jdk = home;
  }

  /** Takes modules as one, with the newest of their JDKs and all of their excludes. */
  public static RunRequest.Builder merge(Collection<RunRequest> modules) {
    Inputs whole = new Inputs();
    Set<String> excludes = new LinkedHashSet<>();
    for (RunRequest module : modules) {
      module.getRootsList().forEach(whole::addRoot);
      whole.classPath.addAll(module.getClassPathList());
      whole.moduleOutputs.addAll(module.getModuleOutputsList());
      excludes.addAll(module.getSettings().getExcludesList());
      File jdk = new File(module.getJdk());
      if (whole.jdk == null || Jdk.release(jdk) > Jdk.release(whole.jdk)) {
        whole.jdk = jdk;
      }
    }
    return whole.toRequest().setSettings(Settings.newBuilder().addAllExcludes(excludes));
  }

  /** Whether there is a Java file to report on. The daemon refuses a request without one. */
  public static boolean hasSources(RunRequest request) {
    for (SourceRoot root : request.getRootsList()) {
      if (!root.getIsContext() && mayHoldJava(new File(root.getPath()))) {
        return true;
      }
    }
    return false;
  }

  public RunRequest.Builder toRequest() {
    RunRequest.Builder request =
        RunRequest.newBuilder()
            .addAllClassPath(classPath)
            .addAllModuleOutputs(moduleOutputs)
            .setJdk((jdk == null ? Jdk.current() : jdk).getAbsolutePath());
    for (SourceRoot root : roots.values()) {
      if (!isRedundant(root)) {
        request.addRoots(root);
      }
    }
    return request;
  }

  private void addRoot(File root, String encoding, boolean isContext) {
    if (!root.exists()) {
      return;
    }
    SourceRoot.Builder builder =
        SourceRoot.newBuilder()
            .setPath(root.toPath().toAbsolutePath().normalize().toString())
            .setIsContext(isContext);
    if (encoding != null) {
      builder.setEncoding(encoding);
    }
    addRoot(builder.build());
  }

  /** One module's context is another module's sources, and then it is reported on. */
  private void addRoot(SourceRoot root) {
    roots.merge(Paths.get(root.getPath()), root, (old, added) -> old.getIsContext() ? added : old);
  }

  private boolean isRedundant(SourceRoot root) {
    for (Path up = Paths.get(root.getPath()).getParent(); up != null; up = up.getParent()) {
      SourceRoot outer = roots.get(up);
      if (outer != null && outer.getIsContext() && root.getIsContext()) {
        return true;
      }
    }
    return false;
  }

  private static boolean mayHoldJava(File file) {
    if (!file.isDirectory()) {
      return file.getName().endsWith(".java");
    }
    File[] children = file.listFiles();
    if (children == null) {
      // An unreadable folder goes to the daemon, which reports it.
      return true;
    }
    for (File child : children) {
      if (mayHoldJava(child)) {
        return true;
      }
    }
    return false;
  }
}
