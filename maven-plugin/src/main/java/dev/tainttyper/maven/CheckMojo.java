package dev.tainttyper.maven;

import dev.tainttyper.client.Printer;
import dev.tainttyper.client.Session;
import dev.tainttyper.client.TaintTyperException;
import dev.tainttyper.protocol.RunRequest;
import dev.tainttyper.protocol.Verb;
import java.io.File;
import java.util.Map;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;

/** Checks that each method agrees with the declared qualifiers. */
@Mojo(name = "check", defaultPhase = LifecyclePhase.VERIFY, threadSafe = true)
public final class CheckMojo extends TaintMojo {
  public CheckMojo() {
    super(Verb.VERB_CHECK);
  }

  /** The check is modular, so each module keeps its own class path, JDK and settings. */
  @Override
  RunRequest.Builder combine(Map<String, RunRequest> modules, Session daemon, Printer printer)
      throws TaintTyperException {
    RunRequest.Builder whole = RunRequest.newBuilder();
    for (Map.Entry<String, RunRequest> module : modules.entrySet()) {
      String name = module.getKey();
      String result = new File(workDirectory(), "modules/" + name.replace(':', '/')).getPath();
      daemon
          .run(module.getValue().toBuilder().setSaveResult(result).build())
          .printSaved(printer, name);
      whole.addSavedResults(result);
    }
    return whole;
  }
}
