/**
 * The qualifiers that TaintTyper checks. They stay in class files, so they bind other modules too,
 * and are not needed at run time.
 */
package dev.tainttyper.qual;
