package lib;

import java.lang.annotation.*;
import java.util.*;

@Target({ElementType.TYPE_USE, ElementType.TYPE_PARAMETER})
@interface T { String[] value() default {}; }

@Retention(RetentionPolicy.RUNTIME)
@interface D { int n() default 0; ElementType e() default ElementType.TYPE; Class<?> c() default Object.class; }

@D(n = 3, e = ElementType.FIELD, c = String.class)
public abstract class Compiled<A extends B, B extends @T("bound") Comparable<B>>
    extends @T("super") ArrayList<A> implements Comparable<@T("argument") String> {
  static final boolean FLAG = true;
  static final char LETTER = 'x';
  private static final String TEXT = "a\0\uD83D\uDE00";
  final long wide = 1L << 40;
  static Object made = new Object();

  @T("element") String @T("array") [] array;
  Map<String, @T("wildcard") ? extends @T("upper") List<@T("deep") A>> nested;
  @T("outer") Compiled<A, B>.@T("inner") Inner<@T("own") String> inner;
  Map.@T("static") Entry<A, B> entry;

  public int compareTo(String other) { Runnable lambda = () -> {}; return 0; }

  abstract <X extends Exception> @T("result") X call(
      @T("receiver") Compiled<A, B> this, @D int first, @T("rest") A... rest) throws X;

  <M> void local(int overload) {}

  <L> void local(L captured) throws java.io.IOException {
    class Local { L value = captured; Local(String written) {} }
  }

  class Inner<C> {
    Inner(@D @T("param") String plain) {}
    Inner(List<A> generic, @D C own) {}
    class Deeper { B outermost; }
  }

  enum Mode { ON("on"); Mode(@D String label) {} }

  record Pair<P>(P first, int second) { Pair {} }
}
