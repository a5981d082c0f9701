package dev.tainttyper.client;

import dev.tainttyper.protocol.Event;
import dev.tainttyper.protocol.Finding;
import dev.tainttyper.protocol.Note;
import dev.tainttyper.protocol.Outcome;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Summary;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.util.Comparator;
import java.util.List;
import java.util.function.Consumer;

/** What the daemon said to one request, and whether that fails the build. */
public final class Answer {
  private final RunRequest request;
  private final List<Event> events;
  private final Summary summary;

  Answer(RunRequest request, List<Event> events) throws TaintTyperException {
    this.request = request;
    this.events = events;
    Summary last = Summary.getDefaultInstance();
    for (Event event : events) {
      if (event.hasRefusal()) {
        throw new TaintTyperException(event.getRefusal());
      }
      if (event.hasSummary()) {
        last = event.getSummary();
      }
    }
    summary = last;
  }

  public String headline() {
    return summary.getHeadline();
  }

  /** Prints what a request that only saves its result has to say. */
  public void printSaved(Printer printer, String module) {
    events.stream().filter(Event::hasNotice).forEach(event -> printer.warn(event.getNotice()));
    printer.info(module + ": " + headline());
  }

  /**
   * Prints the answer, with what fails the build as errors and the rest as warnings.
   *
   * @return whether the build fails
   */
  public boolean conclude(Printer printer, boolean failOnFindings, boolean failOnProblems) {
    // The errors that `infer` leaves, and those just recorded, are the next run's business.
    boolean findingsFail =
        failOnFindings
            && request.getVerb() != Verb.VERB_INFER
            && !request.getSettings().getWriteBaseline();
    events.stream().filter(Event::hasNotice).forEach(event -> printer.warn(event.getNotice()));
    events.stream()
        .filter(Event::hasFinding)
        .map(Event::getFinding)
        .sorted(Comparator.comparingInt(Finding::getRank))
        .forEach(finding -> print(printer, finding, findingsFail));
    for (Event event : events) {
      if (event.hasProblem()) {
        print(printer, event.getProblem(), failOnProblems);
      } else if (event.hasWarning()) {
        print(printer, event.getWarning(), false);
      }
    }
    Outcome outcome = summary.getOutcome();
    boolean isClean = outcome == Outcome.OUTCOME_CLEAN;
    boolean isIncomplete = !isClean && outcome != Outcome.OUTCOME_FINDINGS;
    boolean hasFindings =
        outcome == Outcome.OUTCOME_FINDINGS
            || isIncomplete && events.stream().anyMatch(Event::hasFinding);
    boolean fails = isIncomplete && failOnProblems || hasFindings && findingsFail;
    if (isClean) {
      printer.info(headline());
    } else {
      level(printer, fails).accept(headline());
    }
    summary.getDetailsList().forEach(printer::info);
    return fails;
  }

  /** Saves the patch of an {@code infer} that was asked for one. */
  public void savePatch(Printer printer, File reportDirectory) throws TaintTyperException {
    if (!request.getSettings().getDiff()) {
      return;
    }
    File patch = new File(reportDirectory, "infer.patch");
    try {
      Files.createDirectories(reportDirectory.toPath());
      try (OutputStream out = Files.newOutputStream(patch.toPath())) {
        for (Event event : events) {
          event.getOutput().writeTo(out);
        }
      }
    } catch (IOException e) {
      throw new TaintTyperException("Cannot write " + patch + ": " + e, e);
    }
    printer.info("Wrote the patch to " + patch + ". Apply it in " + request.getBase() + ".");
  }

  private void print(Printer printer, Finding finding, boolean isError) {
    Consumer<String> log = level(printer, isError);
    if (!finding.getHeading().isEmpty()) {
      log.accept("== " + finding.getHeading() + " ==");
    }
    boolean isFolded = !finding.getFolded().isEmpty();
    // An older executable names no severity.
    String severity = finding.getSeverity().isEmpty() ? "" : "[" + finding.getSeverity() + "] ";
    String message = severity + (isFolded ? finding.getFolded() : finding.getMessage());
    File file = resolve(finding.getPath());
    log.accept(printer.format(file, finding.getLine(), finding.getColumn(), isError, message));
    if (isFolded) {
      return;
    }
    for (String line : finding.getDetails().split("\n")) {
      if (!line.isEmpty()) {
        log.accept(line);
      }
    }
  }

  private void print(Printer printer, Note note, boolean isError) {
    String text =
        note.getPath().isEmpty()
            ? note.getMessage()
            : printer.format(
                resolve(note.getPath()), note.getLine(), 0, isError, note.getMessage());
    level(printer, isError).accept(text);
  }

  private File resolve(String path) {
    File file = new File(path);
    return file.isAbsolute() ? file : new File(request.getBase(), path);
  }

  private static Consumer<String> level(Printer printer, boolean isError) {
    return isError ? printer::error : printer::warn;
  }
}
