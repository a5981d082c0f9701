/**
 * The Gradle plugin. Each source set has a cacheable task that saves a raw result, and one task of
 * the root project reports on them all. For {@code scan} and {@code infer}, each source set writes
 * down its inputs instead, since a task may resolve only the class paths of its own project.
 */
package dev.tainttyper.gradle;
