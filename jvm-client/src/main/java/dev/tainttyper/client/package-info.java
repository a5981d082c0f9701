/**
 * What the Maven and Gradle plugins share. A plugin describes its modules with {@link
 * dev.tainttyper.client.Inputs}, finds the executable with {@link dev.tainttyper.client.Binary},
 * sends requests through a {@link dev.tainttyper.client.Session} and prints the {@link
 * dev.tainttyper.client.Answer}. Settings, baselines and reports are the daemon's business.
 */
package dev.tainttyper.client;
