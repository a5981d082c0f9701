package dev.tainttyper.gradle;

import dev.tainttyper.client.Printer;
import java.io.File;
import org.gradle.api.logging.Logger;

/** Prints findings as javac prints its errors. */
final class GradlePrinter implements Printer {
  private final Logger logger;

  GradlePrinter(Logger logger) {
    this.logger = logger;
  }

  @Override
  public void info(String text) {
    logger.lifecycle(text);
  }

  @Override
  public void warn(String text) {
    logger.warn(text);
  }

  @Override
  public void error(String text) {
    logger.error(text);
  }

  @Override
  public String format(File file, int line, int column, boolean isError, String message) {
    return file + ":" + line + (isError ? ": error: " : ": warning: ") + message;
  }
}
