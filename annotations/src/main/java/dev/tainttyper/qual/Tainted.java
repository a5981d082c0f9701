package dev.tainttyper.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A value that an attacker may control.
 *
 * <p>For {@code check}, this is what an unannotated field, parameter or return already means. For
 * {@code scan}, writing it declares a source.
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
public @interface Tainted {}
