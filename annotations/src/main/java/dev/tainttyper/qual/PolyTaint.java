package dev.tainttyper.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * Makes the result of a method exactly as tainted as the arguments that carry this qualifier too,
 * at each call.
 *
 * <pre><code>
 * &#64;PolyTaint String parentOf(&#64;PolyTaint String path)
 * </code></pre>
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
public @interface PolyTaint {}
