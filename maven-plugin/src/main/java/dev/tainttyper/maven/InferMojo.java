package dev.tainttyper.maven;

import dev.tainttyper.protocol.Settings;
import dev.tainttyper.protocol.Verb;
import java.util.Optional;
import org.apache.maven.plugins.annotations.Mojo;
import org.apache.maven.plugins.annotations.Parameter;

/** Writes the annotations that leave the check of the whole build the fewest errors. */
@Mojo(name = "infer", threadSafe = true)
public final class InferMojo extends TaintMojo {
  /** Whether to write infer.patch to the report directory, and change no source. */
  @Parameter(property = "tainttyper.diff", defaultValue = "false")
  private boolean diff;

  /** Whether outside callers may pass tainted data to the public API, as those of a library may. */
  @Parameter(property = "tainttyper.keepPublicApiTainted")
  private Boolean keepPublicApiTainted;

  public InferMojo() {
    super(Verb.VERB_INFER);
  }

  @Override
  Settings.Builder settings() {
    Settings.Builder settings = super.settings().setDiff(diff).setWriteBaseline(false);
    Optional.ofNullable(keepPublicApiTainted).ifPresent(settings::setKeepPublicApiTainted);
    return settings;
  }
}
