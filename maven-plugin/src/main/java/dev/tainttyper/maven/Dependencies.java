package dev.tainttyper.maven;

import dev.tainttyper.client.Inputs;
import dev.tainttyper.client.TaintTyperException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.apache.maven.execution.MavenSession;
import org.apache.maven.project.DefaultDependencyResolutionRequest;
import org.apache.maven.project.DependencyResolutionException;
import org.apache.maven.project.DependencyResolutionRequest;
import org.apache.maven.project.MavenProject;
import org.apache.maven.project.ProjectDependenciesResolver;
import org.eclipse.aether.artifact.Artifact;
import org.eclipse.aether.artifact.ArtifactProperties;
import org.eclipse.aether.graph.Dependency;
import org.eclipse.aether.graph.DependencyNode;

/**
 * A module's class path. Maven's own resolution for a goal fails on a sibling that is not built
 * yet, or takes an old jar of it from the repository, so here siblings come from their folders.
 */
final class Dependencies {
  private static final List<String> COMPILE_SCOPES = Arrays.asList("compile", "provided", "system");

  private final MavenSession session;
  private final MavenProject project;
  private final boolean includeTests;
  private final Map<String, MavenProject> siblings = new HashMap<>();

  Dependencies(MavenSession session, MavenProject project, boolean includeTests) {
    this.session = session;
    this.project = project;
    this.includeTests = includeTests;
    for (MavenProject other : session.getAllProjects()) {
      siblings.put(key(other.getGroupId(), other.getArtifactId(), other.getVersion()), other);
    }
  }

  /**
   * Adds the dependencies, in Maven's order.
   *
   * @param needsBodies whether a sibling must come as sources even though it is compiled
   */
  void addTo(Inputs inputs, ProjectDependenciesResolver resolver, boolean needsBodies)
      throws TaintTyperException {
    boolean isInModule = !Reactor.root(session).equals(project);
    for (Artifact artifact : resolve(resolver)) {
      MavenProject sibling = sibling(artifact);
      if (sibling != null) {
        SourceSet sources = new SourceSet(sibling, artifact.getClassifier().equals("tests"));
        if (sources.isCompiled() && !needsBodies) {
          inputs.addModuleOutput(sources.classes());
        } else {
          sources.addTo(inputs, true);
        }
      } else if (isInModule && isReleasedTogether(artifact)) {
        inputs.addModuleOutput(artifact.getFile());
      } else {
        inputs.addLibrary(artifact.getFile());
      }
    }
  }

  private List<Artifact> resolve(ProjectDependenciesResolver resolver) throws TaintTyperException {
    DependencyResolutionRequest request =
        new DefaultDependencyResolutionRequest(project, session.getRepositorySession())
            .setResolutionFilter(
                (node, parents) -> isOnClassPath(node) && sibling(node.getArtifact()) == null);
    try {
      List<Artifact> artifacts = new ArrayList<>();
      collect(resolver.resolve(request).getDependencyGraph(), artifacts);
      return artifacts;
    } catch (DependencyResolutionException e) {
      throw new TaintTyperException(e.getMessage(), e);
    }
  }

  private void collect(DependencyNode node, List<Artifact> artifacts) {
    if (isOnClassPath(node)) {
      artifacts.add(node.getArtifact());
    }
    for (DependencyNode child : node.getChildren()) {
      collect(child, artifacts);
    }
  }

  private boolean isOnClassPath(DependencyNode node) {
    Dependency dependency = node.getDependency();
    if (dependency == null || !includeTests && !COMPILE_SCOPES.contains(dependency.getScope())) {
      return false;
    }
    Artifact artifact = dependency.getArtifact();
    return artifact.getExtension().equals("jar")
        || Boolean.parseBoolean(
            artifact.getProperty(ArtifactProperties.CONSTITUTES_BUILD_PATH, "false"));
  }

  private MavenProject sibling(Artifact artifact) {
    return siblings.get(
        key(artifact.getGroupId(), artifact.getArtifactId(), artifact.getBaseVersion()));
  }

  /** Started in a module's folder, Maven knows its siblings only as jars. */
  private boolean isReleasedTogether(Artifact artifact) {
    return artifact.getGroupId().equals(project.getGroupId())
        && artifact.getBaseVersion().equals(project.getVersion());
  }

  private static String key(String group, String artifact, String version) {
    return group + ":" + artifact + ":" + version;
  }
}
