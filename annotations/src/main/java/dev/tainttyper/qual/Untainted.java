package dev.tainttyper.qual;

import java.lang.annotation.Documented;
import java.lang.annotation.ElementType;
import java.lang.annotation.Retention;
import java.lang.annotation.RetentionPolicy;
import java.lang.annotation.Target;

/**
 * A value that is safe to pass to a sink. Only untainted values may flow into it.
 *
 * <pre><code>
 * List&lt;Row&gt; query(&#64;Untainted("sql") String sql)
 * Map&lt;String, &#64;Untainted String&gt; templates;
 * </code></pre>
 */
@Documented
@Retention(RetentionPolicy.CLASS)
@Target({ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
public @interface Untainted {
  /**
   * The kinds of sink that the value is safe for, such as {@code "sql"}, {@code "path"} or {@code
   * "xss"}.
   *
   * @return the kinds, where none stands for all
   */
  String[] value() default {};
}
