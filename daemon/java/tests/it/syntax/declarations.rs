use super::{check, lower, render};
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::*;

#[test]
fn interfaces_imply_modifiers() {
    check(
        "package a.b; sealed interface I<T extends A & B> extends J permits C {
           int N = 1; void f() throws E; default void g() {} private static void h() {}
           non-sealed class C implements I<A> {} @interface N { int[] v() default {1}; } }",
        "abstract interface a.b.I<T extends A & B> implements J
         public static final int N
         N = 1
         public abstract void f() throws E
         public void g() {}
         private static void h() {}
         public static class a.b.I$C implements I<A>
         public void <init>() {}
         public static abstract annotation a.b.I$N
         public abstract [int] v()",
    );
}

#[test]
fn enums_get_their_members() {
    check(
        "enum E { @A ONE(1) { void f() {} }, TWO; static { g(); } }",
        "enum E
         @A public static final enum_constant E ONE
         public static final enum_constant E TWO
         ONE = new E(1) E$1
         TWO = new E()
         static {g();}
         private void <init>() {}
         public static [E] values()
         public static E valueOf(java.lang.String name)
         class E$1 extends E
         void f() {}",
    );
}

#[test]
fn records_get_what_they_lack() {
    check(
        "record R(@A String a, int... b) { R { a = a.trim(); } public int[] b() { return null; } }",
        r#"final record R
         @A private final component String a
         private final varargs component [int] b
         varargs void <init>(@A String a, [int] b) {(a = a.trim()); (this.a = a); (this.b = b);}
         public [int] b() {return null;}
         @A public String a() {return this.a;}
         public java.lang.String toString() {return ((((("R[" + "a=") + this.a) + ", b=") + this.b) + "]");}
         public int hashCode()
         public boolean equals(java.lang.Object o)"#,
    );
    let constructors = |text| {
        let ir = lower(text);
        ir.decls.classes[0].methods.iter().filter(|method| method.name == "<init>").count()
    };
    assert_eq!(constructors("record R(String a) { R(java.lang.String a) { this.a = a; } }"), 1);
    assert_eq!(constructors("record R(String a) { R(int a) { this(null); } }"), 2);
}

#[test]
fn annotations_stay_on_their_part_of_a_type() {
    check(
        "abstract class T { java.io.@A File a; int @B [] b @A [], c; Outer<@A X[]>.@B Inner<@C ? super @D Y> d;
           abstract <@A X> @B X @C [] f(@D T this, int @A [] @B ... x) @E []; }",
        "abstract class T
         @A java.io.File a
         @A [@B [int]] b
         @B [int] c
         Outer<[@A X]>/@B Inner<@C ? super @D Y> d
         @B abstract varargs <@A X> @E [@C [X]] f(@D T this, @A [@B [int]] x)
         void <init>() {}",
    );
}

#[test]
fn a_receiver_is_no_parameter() {
    for (list, receiver, params) in [
        ("T this", "T", 0),
        ("@A T this", "@A T", 0),
        ("@A @B T<@C X> this, int a", "@A @B T<@C X>", 1),
        ("a.@A T this, int... a", "@A a.T", 1),
        ("@A Outer Outer.this", "@A Outer", 0),
    ] {
        let ir = lower(&format!("class T {{ void f({list}) {{}} }}"));
        let method = &ir.decls.classes[0].methods[0];
        assert_eq!(
            (method.receiver.as_ref().map(render::ty), method.params.len()),
            (Some(receiver.into()), params)
        );
    }
}

#[test]
fn a_compact_source_file_declares_a_class() {
    let text = "import module java.sql; String s; void main() {} class C {}";
    check(
        text,
        "final class Main
         String s
         void main() {}
         void <init>() {}
         class Main$C
         void <init>() {}",
    );
    let ir = lower(text);
    let imports: Vec<_> =
        ir.decls.imports.iter().map(|import| (import.kind, render::path(&import.path))).collect();
    assert_eq!(
        imports,
        [(ImportKind::Module, "java.sql".into()), (ImportKind::Module, "java.base".into())]
    );
}

#[test]
fn files_without_classes() {
    let ir = lower(
        "@A package a.record; import a.B; import a.*; import static a.B.c; import static a.B.*; import module.C;",
    );
    assert_eq!(ir.decls.package, "a.record");
    let kinds: Vec<_> = ir.decls.imports.iter().map(|import| import.kind).collect();
    use ImportKind::*;
    assert_eq!(kinds, [Single, OnDemand, Static, StaticOnDemand, Single]);
    check(
        "@A open module a.b { requires transitive; requires transitive c; provides d.E with f.G; }",
        "",
    );
    check("// Nothing.", "");
}

#[test]
fn local_classes_have_unique_names() {
    let ir = lower(
        "class T { void f() { class L { class M {} } } void g() { class L {} new A(new B() {}) {}; } }",
    );
    let names: Vec<_> = ir.bodies.classes.iter().map(|class| class.name.as_str()).collect();
    assert_eq!(names, ["T$1L", "T$1L$M", "T$2L", "T$1", "T$2"]);
    assert_eq!(ir.bodies.classes[1].outer, Some(ClassRef::Local(0)));
}

#[test]
fn constants_and_annotation_values() {
    let ir = lower(
        r#"@A(k = {"a", B.C, D.class}, n = @N) @S("s")
           class T { final int a = (int) 1L + B.C - -b; final int b = f(); int c = 1; }"#,
    );
    let class = &ir.decls.classes[0];
    let name = |parts: &[&str]| ConstExpr::Name(parts.iter().map(|&part| part.into()).collect());
    let string = |text: &str| ConstExpr::Literal(Constant::String(text.into()));
    assert_eq!(
        class.annotations[0].values,
        [("k".into(), string("a")), ("k".into(), name(&["B", "C"]))]
    );
    assert_eq!(class.annotations[1].values, [("value".into(), string("s"))]);
    let one = ConstExpr::Cast(
        tainttyper_java::types::Primitive::Int,
        Box::new(ConstExpr::Literal(Constant::Long(1))),
    );
    let negated = ConstExpr::Unary(UnaryOp::Negate, Box::new(name(&["b"])));
    let sum = ConstExpr::Binary(
        Box::new(one),
        vec![(BinaryOp::Add, name(&["B", "C"])), (BinaryOp::Subtract, negated)],
    );
    let constants: Vec<_> = class.fields.iter().map(|field| field.constant.clone()).collect();
    assert_eq!(constants, [Some(sum), None, None]);
}

#[test]
fn only_what_was_edited_changes() {
    let file = |code: &str| {
        lower(&format!(
            "@lombok.Data class T {{ Object a = {code}; void f() {{ g({code}); }} int b; }}"
        ))
    };
    let original = file("h()");
    let edited = file("new @A B<C>() { class D { int e; } int f(String g) { return (int) h; } }");
    assert_eq!(original.decls, edited.decls);
    assert_ne!(original.bodies, edited.bodies);
    let reformatted = file("/* c */ (h\n( ))");
    assert_eq!((&original.decls, &original.bodies), (&reformatted.decls, &reformatted.bodies));
    assert_ne!(original.positions, reformatted.positions);
}

#[test]
fn positions_tell_what_one_annotation_serves() {
    let ir = lower("class T { String a, b; record R(String c) {} }");
    let [a, b] = [0, 1].map(|index| ir.decls.classes[0].fields[index].ty.pos.unwrap());
    assert_ne!(a, b);
    assert_eq!(ir.positions.span(a), ir.positions.span(b));
    let record = &ir.decls.classes[1];
    let component = record.fields[0].ty.pos;
    assert!(component.is_some());
    assert_eq!([record.methods[0].params[0].ty.pos, record.methods[1].result.pos], [component; 2]);
}
