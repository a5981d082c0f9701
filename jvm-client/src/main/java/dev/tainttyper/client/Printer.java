package dev.tainttyper.client;

import java.io.File;

/** A build tool's log. */
public interface Printer {
  void info(String text);

  void warn(String text);

  void error(String text);

  /**
   * Writes a message as the build tool's compiler would, so that editors link it to the source.
   *
   * @param column 0 if there is none
   */
  String format(File file, int line, int column, boolean isError, String message);
}
