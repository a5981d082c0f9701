package dev.tainttyper.client;

import dev.tainttyper.protocol.Report;
import dev.tainttyper.protocol.RunRequest;
import java.io.File;
import java.util.List;
import java.util.Locale;

/** Names the report files, such as {@code check.sarif} and {@code scan.html}. */
public final class Reports {
  private Reports() {}

  /** Asks for a file in each format. The daemon tells the user of a format that is unknown. */
  public static void addTo(RunRequest.Builder request, List<String> formats, File directory) {
    String verb = request.getVerb().name().substring("VERB_".length()).toLowerCase(Locale.ROOT);
    for (String name : formats) {
      String format = name.trim();
      File file = new File(directory, verb + "." + (format.equals("text") ? "txt" : format));
      request.addReports(Report.newBuilder().setFormat(format).setPath(file.getAbsolutePath()));
    }
  }
}
