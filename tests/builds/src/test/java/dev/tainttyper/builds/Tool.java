package dev.tainttyper.builds;

import java.nio.file.Path;

/** A build tool, as its user drives it. */
interface Tool {
  String VERSION = System.getProperty("version");
  String REPOSITORY = System.getProperty("repository");
  Path BINARY = Path.of(System.getProperty("binary"));

  /** Writes the build of one module. */
  void writeSingle(Project project);

  /** Writes a build in which the module {@code app} depends on {@code core}. */
  void writeMulti(Project project);

  /** The goal or task of {@code check}, {@code scan} or {@code infer}. */
  String verb(String name);

  /** The argument that gives a setting, from {@code name=value}. */
  String setting(String assignment);

  /** The folder of generated sources in a module. */
  String generated();

  String reports();

  /** The start of an error at a line, as the tool's compiler would print it. */
  String error(Path file, int line);

  Run run(Project project, String... arguments);

  /** Ends the processes that the tool keeps between builds. */
  default void stop() {}
}
