package dev.tainttyper.maven;

import java.io.File;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.model.Plugin;
import org.apache.maven.model.PluginExecution;
import org.apache.maven.plugin.MojoExecution;
import org.apache.maven.project.MavenProject;
import org.eclipse.aether.SessionData;

/**
 * Where the executions of one goal, one in each module, meet. Modules may load the plugin in
 * different class loaders, so what they share has only the JDK's types.
 */
final class Reactor {
  private final MavenSession session;
  private final MojoExecution execution;

  Reactor(MavenSession session, MojoExecution execution) {
    this.session = session;
    this.execution = execution;
  }

  /** The root of the build, also when Maven was started in the folder of one of its modules. */
  static MavenProject root(MavenSession session) {
    MavenProject root = session.getTopLevelProject();
    for (MavenProject project : session.getAllProjects()) {
      if (project.isExecutionRoot()) {
        root = project;
      }
    }
    while (root.getParent() != null && aggregates(root.getParent(), root)) {
      root = root.getParent();
    }
    return root;
  }

  boolean isFromCommandLine() {
    return execution.getSource() == MojoExecution.Source.CLI;
  }

  /**
   * Records what a module has to say.
   *
   * @param request null for a module that is skipped
   * @param run runs the goal for the whole build with this module's settings; null if skipped
   * @return for the last module to arrive, the {@code run} of the first that has one; else null
   */
  Callable<?> arrive(MavenProject project, byte[] request, Callable<?> run) {
    Map<String, byte[]> requests = shared("requests");
    Map<String, Callable<?>> runs = shared("runs");
    List<MavenProject> members = members(project);
    synchronized (requests) {
      requests.put(project.getId(), request);
      runs.put(project.getId(), run);
      if (!members.stream().allMatch(member -> requests.containsKey(member.getId()))) {
        return null;
      }
      return members.stream()
          .map(member -> runs.get(member.getId()))
          .filter(Objects::nonNull)
          .findFirst()
          .orElse(null);
    }
  }

  /** The requests of the modules, in the order of the build. */
  Map<MavenProject, byte[]> requests() {
    Map<String, byte[]> requests = shared("requests");
    Map<MavenProject, byte[]> ordered = new LinkedHashMap<>();
    for (MavenProject project : session.getProjects()) {
      byte[] request = requests.get(project.getId());
      if (request != null) {
        ordered.put(project, request);
      }
    }
    return ordered;
  }

  /** The modules in which this goal will run. Waiting for one too many would check nothing. */
  private List<MavenProject> members(MavenProject current) {
    List<MavenProject> members = new ArrayList<>();
    for (MavenProject project : session.getProjects()) {
      if (project.equals(current) || runsIn(project)) {
        members.add(project);
      }
    }
    return members;
  }

  private boolean runsIn(MavenProject project) {
    if (isFromCommandLine()) {
      return true;
    }
    Plugin plugin = project.getPlugin(execution.getPlugin().getKey());
    return plugin != null && plugin.getExecutions().stream().anyMatch(this::isSameExecution);
  }

  private boolean isSameExecution(PluginExecution bound) {
    String phase =
        bound.getPhase() != null ? bound.getPhase() : execution.getMojoDescriptor().getPhase();
    return bound.getId().equals(execution.getExecutionId())
        && bound.getGoals().contains(execution.getGoal())
        && Objects.equals(phase, execution.getLifecyclePhase());
  }

  @SuppressWarnings("unchecked") // The key fixes the type.
  private <T> Map<String, T> shared(String name) {
    String key =
        String.join(
            ":",
            Reactor.class.getName(),
            name,
            execution.getGoal(),
            execution.getExecutionId(),
            isFromCommandLine() ? "" : execution.getLifecyclePhase());
    SessionData data = session.getRepositorySession().getData();
    data.set(key, null, Collections.synchronizedMap(new HashMap<String, T>()));
    return (Map<String, T>) data.get(key);
  }

  private static boolean aggregates(MavenProject parent, MavenProject child) {
    File folder = parent.getBasedir();
    return folder != null
        && !parent.getModules().isEmpty()
        && child.getBasedir().toPath().normalize().startsWith(folder.toPath().normalize());
  }
}
