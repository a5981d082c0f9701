//! What holds for any text at all. The fuzzer checks it too.

use tainttyper_java::edit::{Places, Target, Wanted, annotate};
use tainttyper_java::ir::{FileIr, Pos};
use tainttyper_java::syntax::{Parsed, parse};

pub fn check_ir(text: &str, Parsed { ir, errors }: &Parsed) {
    let positions = &ir.positions;
    let spans = positions.decls.iter().chain(&positions.body).chain(&positions.exprs);
    for span in spans.chain(errors.iter().map(|error| &error.span)) {
        assert!(text.get(span.start as usize..span.end as usize).is_some(), "{span:?} in {text:?}");
    }
    assert_eq!(positions.exprs.len(), ir.bodies.exprs.len());
    for (id, class) in ir.classes() {
        let bodies = &ir.code(id).methods;
        assert_eq!(bodies.len(), class.methods.len());
        for (method, body) in class.methods.iter().zip(bodies) {
            assert!(body.as_ref().is_none_or(|body| body.params.len() == method.params.len()));
        }
        assert!(class.members.iter().all(|&member| ir.class(member).outer == Some(id)));
    }
    let stored = postcard::to_stdvec(ir).unwrap();
    assert!(postcard::from_bytes::<FileIr>(&stored).unwrap() == *ir);
}

/// Annotating a file that has no errors gives another such file, with the same code.
pub fn check_edits(text: &str, Parsed { ir, errors }: &Parsed) {
    if !errors.is_empty() {
        return;
    }
    let places = Places::new(ir);
    let mut random = fastrand::Rng::with_seed(text.len() as u64);
    let wanted: Vec<Wanted> = (0..ir.positions.decls.len() as u32)
        .flat_map(|index| [Target::Type(Pos::Decl(index)), Target::Receiver(Pos::Decl(index))])
        .filter(|&target| places.accepts(target) && random.bool())
        .map(|target| Wanted { target, annotation: "dev.q.U".into(), arguments: Vec::new() })
        .collect();
    let edited = annotate(text, ir, &wanted, &|_| false).unwrap().apply(text);
    let again = parse(&edited, "Main");
    assert_eq!(again.errors, [], "{text}\nbecame\n{edited}");
    let shape = |ir: &FileIr| (ir.bodies.exprs.len(), ir.bodies.locals.len());
    assert_eq!(shape(&again.ir), shape(ir), "{text}\nbecame\n{edited}");
}
