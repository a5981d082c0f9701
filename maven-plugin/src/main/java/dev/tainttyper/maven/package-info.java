/**
 * The Maven plugin. A goal describes each module as Maven reaches it, and runs once, at the last,
 * so that a build gets one answer.
 */
package dev.tainttyper.maven;
