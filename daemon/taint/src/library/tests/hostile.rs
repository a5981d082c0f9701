//! No text makes the reader panic or hang.

use super::{JDK, file, warnings};
use crate::library::{Library, exercise};

const SEED: &str = r#"import a.b.*; import c.D;
@Twin("javax.util") package java.util;
@Container class ArrayList|Vector<E extends D & F<E>> extends AbstractList<E> implements List<E> {
    ArrayList|Vector(@Untainted({"sql"}) Collection<? extends E>|int c, ...);
    /* é */ <T> @PolyTaint T @Tainted [] toArray(@Changed ArrayList<E> this, T... a)[] throws X { '"'; }
    int size = 1, other[]; // line
}
enum E { A(1) { }, B; record R(int a) { R { } } @interface N { int v() default 1; } }"#;

#[test]
fn mutated_stubs() {
    let pieces: Vec<_> = SEED.split_inclusive(|c: char| !c.is_alphanumeric()).collect();
    let mut random = fastrand::Rng::with_seed(7);
    for _ in 0..3000 {
        let mut text = pieces.clone();
        for _ in 0..random.usize(1..6) {
            let at = random.usize(..text.len());
            match random.u8(..8) {
                0 => text.truncate(at + 1),
                1 => {
                    text[at] =
                        random.choice(["\\", "\"\"\"", "/*", "\0", "$", "é.", "..."]).unwrap()
                }
                2..5 => text[at] = "",
                _ => text.insert(at, pieces[random.usize(..pieces.len())]),
            }
        }
        exercise(&text.concat(), &*JDK);
    }
}

#[test]
fn deep_nesting_is_a_warning() {
    for (start, repeated) in [
        ("", "class A {"),
        ("", "class A|B {"),
        ("class A { ", "List<"),
        ("class A { List<", "? extends "),
        ("class A { int", "[]"),
        ("class A { void f() ", "{"),
        ("", "@A("),
    ] {
        let text = format!("package p; {start}{}", repeated.repeat(100_000));
        assert!(!warnings(&Library::new(false, &[file(&text)])).is_empty(), "{repeated}");
    }
}

#[test]
fn cycles_end() {
    let text = "package p; class A<T extends U, U extends T> extends B { void f(T t); } @Buffer class B extends A {}";
    exercise(text, &*JDK);
    assert!(!Library::new(false, &[file(text)]).class(&*JDK, "p.A".into()).marks.is_empty());
}
