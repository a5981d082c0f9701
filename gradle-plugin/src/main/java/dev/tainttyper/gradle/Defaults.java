package dev.tainttyper.gradle;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.function.Function;
import org.gradle.api.InvalidUserDataException;
import org.gradle.api.Project;
import org.gradle.api.file.ConfigurableFileCollection;
import org.gradle.api.file.DirectoryProperty;
import org.gradle.api.file.RegularFileProperty;
import org.gradle.api.provider.ListProperty;
import org.gradle.api.provider.Property;

/** Makes the settings of a project, each holding its parent's value or else a Gradle property's. */
final class Defaults {
  private final Project project;
  private final Project root;
  private final TaintTyperExtension parent;

  Defaults(Project project) {
    this.project = project;
    this.root = project.getRootProject();
    this.parent = parentSettings(project);
  }

  /** The settings of the nearest project above that has the plugin, or null. */
  static TaintTyperExtension parentSettings(Project project) {
    for (Project above = project.getParent(); above != null; above = above.getParent()) {
      TaintTyperExtension settings = above.getExtensions().findByType(TaintTyperExtension.class);
      if (settings != null) {
        return settings;
      }
    }
    return null;
  }

  Property<String> text(String name, Function<TaintTyperExtension, Property<String>> inherited) {
    Property<String> setting = project.getObjects().property(String.class);
    if (parent != null) {
      setting.set(inherited.apply(parent));
    } else {
      setting.set(given(name));
    }
    return setting;
  }

  Property<Boolean> flag(
      String name, boolean fallback, Function<TaintTyperExtension, Property<Boolean>> inherited) {
    Property<Boolean> setting = project.getObjects().property(Boolean.class);
    String value = given(name);
    if (parent != null) {
      setting.set(inherited.apply(parent));
    } else if (value == null) {
      setting.set(fallback);
    } else if (Arrays.asList("", "true", "false").contains(value)) {
      setting.set(!value.equals("false"));
    } else {
      throw new InvalidUserDataException(
          "tainttyper." + name + " is `" + value + "`, but must be `true` or `false`.");
    }
    return setting;
  }

  ListProperty<String> list(
      String name, Function<TaintTyperExtension, ListProperty<String>> inherited) {
    ListProperty<String> setting = project.getObjects().listProperty(String.class);
    if (parent != null) {
      setting.set(inherited.apply(parent));
    } else {
      // Old Gradle has `set(T)` here, and today's has `set(Iterable)`. Both take a provider.
      List<String> values = givenList(name);
      setting.set(project.provider(() -> values));
    }
    return setting;
  }

  ConfigurableFileCollection files(
      String name, Function<TaintTyperExtension, ConfigurableFileCollection> inherited) {
    return project.files(parent != null ? inherited.apply(parent) : root.files(givenList(name)));
  }

  RegularFileProperty file(
      String name, Function<TaintTyperExtension, RegularFileProperty> inherited) {
    RegularFileProperty setting = Compat.fileProperty(project);
    if (parent != null) {
      setting.set(inherited.apply(parent));
    } else if (given(name) != null) {
      setting.set(root.file(given(name)));
    }
    return setting;
  }

  DirectoryProperty directory(
      String name, String inBuild, Function<TaintTyperExtension, DirectoryProperty> inherited) {
    DirectoryProperty setting = Compat.directoryProperty(project);
    if (parent != null) {
      setting.set(inherited.apply(parent));
    } else if (given(name) != null) {
      setting.set(root.file(given(name)));
    } else {
      setting.set(root.getLayout().getBuildDirectory().dir(inBuild));
    }
    return setting;
  }

  private List<String> givenList(String name) {
    List<String> values = new ArrayList<>();
    if (given(name) != null) {
      values.addAll(Arrays.asList(given(name).trim().split("\\s*,\\s*")));
    }
    values.removeIf(String::isEmpty);
    return values;
  }

  private String given(String name) {
    Object value = project.findProperty("tainttyper." + name);
    return value == null ? System.getProperty("tainttyper." + name) : value.toString();
  }
}
