package dev.tainttyper.client;

import java.util.concurrent.Callable;
import java.util.concurrent.Future;
import java.util.concurrent.FutureTask;

/** Runs work on a thread of its own, which never keeps the build's JVM alive. */
final class Background {
  private Background() {}

  static <T> Future<T> run(Callable<T> work) {
    FutureTask<T> task = new FutureTask<>(work);
    Thread thread = new Thread(task, "tainttyper");
    thread.setDaemon(true);
    thread.start();
    return task;
  }
}
