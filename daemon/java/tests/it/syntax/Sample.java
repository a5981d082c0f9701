package sample;

import static java.util.Objects.*;

import java.util.*;
import lombok.*;
import lombok.experimental.*;

/** A little of everything, as a seed for mutation. */
@Data
@Builder(toBuilder = true)
public class Sample<T extends Comparable<T>> implements Cloneable {
    static final String A = "é\u00e9\n" + 'c' + 0x1p3, B[] = {"""
            text"""};
    @Singular private Map<String, ? extends T> entries;
    @Builder.Default @With int size = -1;

    @SuperBuilder @FieldNameConstants @Accessors(prefix = "m") static class Child extends Base<int[]> { long mId; }
    sealed interface Shape permits Box {}
    record Box<V>(@A V value, int @A ... rest) implements Shape { Box { requireNonNull(value); } }
    enum Kind { ONE(1) { void f() {} }, TWO; Kind(int... i) { super(); } }
    @interface A { String[] value() default {}; }

    <U> Map.@A Entry<T, U>[] run(Sample<T> this, Object o) throws Exception {
        val list = new ArrayList<>(size) { int n; };
        outer: for (int i = 0, j = (i) - 1; i < j; i++) { do continue outer; while (!(o instanceof String s)); }
        try (var in = open(); o) { for (T t : list) assert t != null : t; } catch (Error | Exception _) {} finally {}
        Runnable r = (Runnable & Cloneable) () -> list.<T>map(Sample.super::f, int[]::new, x -> x[0] >>= 1);
        return switch (o) { // comment
            case Box(var v, _) when v == int.class -> new Map.Entry[size][];
            case null, default -> { synchronized (this) { yield size > 0 ? null : A; } }
        };
    }
}
