package dev.tainttyper.maven;

import dev.tainttyper.protocol.Verb;
import org.apache.maven.plugins.annotations.LifecyclePhase;
import org.apache.maven.plugins.annotations.Mojo;

/** Finds the paths from known sources to sinks, across modules. It needs no annotations. */
@Mojo(name = "scan", defaultPhase = LifecyclePhase.VERIFY, threadSafe = true)
public final class ScanMojo extends TaintMojo {
  public ScanMojo() {
    super(Verb.VERB_SCAN);
  }
}
