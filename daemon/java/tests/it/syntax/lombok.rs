use super::{Render, lower};
use tainttyper_java::ir::*;

/// Each line of `expected` starts a line of the IR, or with `!` before it, is in none.
#[track_caller]
fn check(text: &str, expected: &str) {
    let text = format!("import lombok.*; import lombok.experimental.*; {text}");
    let lines = Render(&lower(&text)).lines();
    for expected in expected.trim().lines().map(str::trim) {
        let holds = match expected.strip_prefix('!') {
            Some(absent) => !lines.iter().any(|line| line.contains(absent)),
            None => lines.iter().any(|line| line.starts_with(expected)),
        };
        assert!(holds, "{expected}\nin\n{}", lines.join("\n"));
    }
}

#[test]
fn annotations_are_recognised_by_import_or_qualified_name() {
    for (text, is_lombok) in [
        ("@lombok.Value class T { int a; }", true),
        ("import lombok.Value; @Value class T { int a; }", true),
        ("import lombok.*; @Value class T { int a; }", true),
        ("@Value class T { int a; }", false),
        ("import lombok.*; import org.springframework.Value; @Value class T { int a; }", false),
        ("import lombok.*; @Value class T { int a; } @interface Value {}", false),
    ] {
        let has_getter =
            lower(text).decls.classes[0].methods.iter().any(|method| method.name == "getA");
        assert_eq!(has_getter, is_lombok, "{text}");
    }
}

#[test]
fn data() {
    check(
        "@Data class T { final @U String a; boolean isOn; @NonNull Boolean big; @Setter(AccessLevel.NONE) int[] d;
           static int s; @Getter(AccessLevel.PROTECTED) static int t; String secret; String getSECRET() { return null; } }",
        r#"public void <init>(@U String a, Boolean big) {(this.a = a); (this.big = big);}
         @U public String getA() {return this.a;}
         public boolean isOn()
         public void setOn(boolean isOn) {(this.isOn = isOn);}
         public Boolean getBig()
         protected static int getT() {return T.t;}
         public boolean equals(java.lang.Object o)
         protected boolean canEqual(
         !setA
         !setD
         !getS()
         !getSecret
         !<init>()"#,
    );
}

#[test]
fn value_and_with() {
    check(
        r#"@Value(staticConstructor = "of") @With class T<X> { X a; int b = 1; @NonFinal @PackagePrivate int c; }"#,
        r#"@Value @With final class T<X>
         private final X a
         @NonFinal @PackagePrivate int c
         private void <init>(X a, int c)
         public static <X> T<X> of(X a, int c) {return new T<X>(a, c);}
         public T<X> withC(int c) {return new T<X>(this.a, c);}
         !withB
         !setC"#,
    );
}

#[test]
fn to_string_shows_what_lombok_shows() {
    check(
        r#"@ToString(callSuper = true, exclude = "a") class T { int a; @ToString.Exclude int b; String[] c; }"#,
        r#"public java.lang.String toString() {return ((((("T(" + "super=") + super.toString()) + ", c=") + java.util.Arrays.deepToString(this.c)) + ")");}"#,
    );
    check(
        "@ToString(onlyExplicitlyIncluded = true) class T { int a; @ToString.Include int b; int getB() { return 0; }
           @ToString.Include int c() { return 0; } }",
        r#"public java.lang.String toString() {return ((((("T(" + "b=") + getB()) + ", c=") + c()) + ")");}"#,
    );
}

#[test]
fn constructors() {
    check(
        "import javax.validation.constraints.NotNull;
         @NoArgsConstructor(access = AccessLevel.PROTECTED) @RequiredArgsConstructor @AllArgsConstructor
         @FieldDefaults(level = AccessLevel.PRIVATE) class T { @NotNull A a; @Nonnull B b; final int c = 1; }
         @AllArgsConstructor enum E { ONE(1); int e; }",
        "protected void <init>() {}
         public void <init>(@Nonnull B b)
         public void <init>(@NotNull A a, @Nonnull B b)
         private final int c
         private void <init>(int e)",
    );
    check(
        "@StandardException class T extends Exception { T(String m) {} }",
        "public void <init>() {this(null, null);}
         public void <init>(java.lang.Throwable cause) {this(cause.getMessage(), cause);}
         public void <init>(java.lang.String message, java.lang.Throwable cause) {super(message); super.initCause(cause);}
         !<init>(java.lang.String message)",
    );
}

#[test]
fn accessors_change_names() {
    check(
        r#"@Accessors(prefix = "m", fluent = true) class O { @Getter @Setter class T {
             int mSize; int mode; @Accessors(fluent = false) int mPlain; } }"#,
        "public int size() {return this.mSize;}
         public T size(int mSize) {(this.mSize = mSize); return this;}
         public void setPlain(int mPlain)
         !ode(",
    );
}

#[test]
fn a_builder_for_a_class() {
    check(
        r#"@Builder(toBuilder = true, setterPrefix = "with") @Data class T<X> { @Builder.Default final int a = 1;
             @Singular Set<? extends X> statuses; @Singular("one") Map<K, V> map; }"#,
        "void <init>(int a, Set<? extends X> statuses, Map<K, V> map)
         a = 1
         public static <X> TBuilder<X> builder() {return new TBuilder<X>();}
         public TBuilder<X> toBuilder() {TBuilder<X> builder = new TBuilder<X>(); builder.withA(this.a); builder.withStatuses(
         public static class T$TBuilder<X>
         private Set<X> statuses
         public TBuilder<X> withA(int a) {(this.a = a); return this;}
         public TBuilder<X> withStatus(X status) {this.statuses.add(status); return this;}
         public TBuilder<X> withStatuses(java.util.Collection<? extends X> statuses) {for (var $element : statuses) this.statuses.add($element);
         public TBuilder<X> withOne(K oneKey, V oneValue) {this.map.put(oneKey, oneValue);
         public TBuilder<X> clearMap()
         public T<X> build() {return new T<X>(this.a, this.statuses, this.map);}
         !public void <init>",
    );
}

#[test]
fn singular_names() {
    for (plural, singular) in [
        ("userIds", "userId"),
        ("entries", "entry"),
        ("myChildren", "myChild"),
        ("boxes", "box"),
        ("oldMen", "oldMan"),
        ("slices", "slice"),
    ] {
        check(
            &format!("@Builder class T {{ @Singular List<A> {plural}; }}"),
            &format!("public TBuilder {singular}(A {singular})"),
        );
    }
}

#[test]
fn builders_for_methods_and_begun_by_hand() {
    check(
        r#"class T { @Builder(builderClassName = "B", buildMethodName = "make") T(int a, int b) {}
             static class B { int b = 2; B a(long a) { return this; } }
             @Builder(builderMethodName = "runner") void run(String s) throws E {}
             @Builder(builderMethodName = "") static <X> List<X> of(X x) { return null; } }"#,
        "public static B builder()
         public B b(int b)
         public T make() {return new T(this.a, this.b);}
         public VoidBuilder runner()
         public void build() throws E {<T>this.run(this.s);}
         public List<X> build() {return T.of(this.x);}
         !B a(int
         !private int b
         !ListBuilder<X> builder",
    );
}

#[test]
fn super_builders() {
    check(
        "@SuperBuilder(toBuilder = true) class T extends a.P<String> { int a; }",
        "public static abstract class T$TBuilder<$C extends T, $B extends TBuilder<$C, $B>> extends a.P.PBuilder<String, $C, $B>
         public $B a(int a) {(this.a = a); return self();}
         protected void <init>(TBuilder<?, ?> b) {super(b); (this.a = b.a);}
         public static TBuilder<?, ?> builder() {return new TBuilderImpl();}
         public TBuilder<?, ?> toBuilder() {return new TBuilderImpl().$fillValuesFrom(this);}
         protected $B $fillValuesFrom($C instance) {super.$fillValuesFrom(instance); T source = instance; this.a(source.a);
         private static final class T$TBuilderImpl extends TBuilder<T, TBuilderImpl>
         public T build() {return new T(this);}",
    );
}

#[test]
fn logs_names_utilities_and_val() {
    check(
        "@lombok.extern.slf4j.Slf4j @UtilityClass class U { int a; void f() { val b = a; for (lombok.var c : b); } }
         @FieldNameConstants class T { int d; @FieldNameConstants.Exclude int e; }",
        r#"private static final org.slf4j.Logger log
         static int a
         static void f() {var b = a; for (var c : b) {}}
         private void <init>()
         public static final class T$Fields
         d = "d"
         !String e"#,
    );
}

#[test]
fn one_annotation_on_the_field_serves_all_its_members() {
    let ir = lower("@lombok.Data @lombok.Builder class T { String a; }");
    let written = ir.decls.classes[0].fields[0].ty.pos;
    let methods = ir.decls.classes.iter().flat_map(|class| &class.methods);
    assert!(methods.clone().all(|method| method.modifiers.contains(Modifiers::GENERATED)));
    let types = methods
        .flat_map(|method| method.params.iter().map(|param| &param.ty).chain([&method.result]));
    // The constructor, the getter, the setter and the builder's setter.
    assert_eq!(types.filter(|ty| ty.pos == written).count(), 4);
}
