package dev.tainttyper.client;

/** There is no answer. The message is for the user, and names the cause. */
public final class TaintTyperException extends Exception {
  private static final long serialVersionUID = 1L;

  public TaintTyperException(String message) {
    super(message);
  }

  public TaintTyperException(String message, Throwable cause) {
    super(message, cause);
  }
}
