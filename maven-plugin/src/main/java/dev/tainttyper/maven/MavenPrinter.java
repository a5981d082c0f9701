package dev.tainttyper.maven;

import dev.tainttyper.client.Printer;
import java.io.File;
import org.apache.maven.plugin.logging.Log;

/** Prints findings as Maven prints the compiler's errors. */
final class MavenPrinter implements Printer {
  private final Log log;

  MavenPrinter(Log log) {
    this.log = log;
  }

  @Override
  public void info(String text) {
    log.info(text);
  }

  @Override
  public void warn(String text) {
    log.warn(text);
  }

  @Override
  public void error(String text) {
    log.error(text);
  }

  @Override
  public String format(File file, int line, int column, boolean isError, String message) {
    return file + ":[" + line + (column == 0 ? "" : "," + column) + "] " + message;
  }
}
