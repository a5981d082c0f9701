//! Finds the entries that describe nothing, such as a sink with a mistyped name.

use super::binding::{Binder, Fit};
use super::{Library, StubWarning, UserFile, package_of};
use crate::stub::entry::{CONSTRUCTOR, ClassStub, MethodEntry, Signature};
use crate::stub::{Fault, Place, simple_name};
use std::collections::BTreeMap;
use std::sync::Arc;
use tainttyper_java::Name;
use tainttyper_java::hierarchy::ancestors;
use tainttyper_java::info::{ClassInfo, Classes, MethodInfo};

impl Library {
    /// The bad entries in the user's stubs, by file and line. A library that is absent as a whole, which
    /// `has_package` tells, is no fault: one stub file may serve many projects.
    pub fn warnings(
        &self,
        classes: &dyn Classes,
        has_package: &dyn Fn(Name) -> bool,
    ) -> Vec<StubWarning> {
        let of_file = |file: &UserFile| {
            let mut census = Census::default();
            for stub in &file.stubs {
                census.count(classes, stub, has_package);
            }
            file.warnings(census)
        };
        self.files.iter().flat_map(of_file).collect()
    }
}

impl UserFile {
    pub(super) fn warnings(&self, census: Census) -> Vec<StubWarning> {
        let unmatched = census
            .0
            .into_iter()
            .filter_map(|(place, message)| Some(Fault { place, message: message? }));
        let mut faults: Vec<_> = unmatched.chain(self.faults.iter().cloned()).collect();
        faults.sort();
        let warning = |Fault { place, message }| StubWarning {
            path: self.path.clone(),
            line: place.line,
            message,
        };
        faults.into_iter().map(warning).collect()
    }
}

/// For each name written in a file, why it matches nothing. One that stands for several classes, as in
/// twins, need only match in one of them.
#[derive(Default)]
pub(super) struct Census(BTreeMap<Place, Option<String>>);

impl Census {
    pub(super) fn count(
        &mut self,
        classes: &dyn Classes,
        stub: &ClassStub,
        has_package: &dyn Fn(Name) -> bool,
    ) {
        let name = stub.name;
        let exists = classes.class(name).is_some();
        if exists || has_package(package_of(name)) {
            self.note(stub.place, exists, || format!("there is no class `{name}`"));
        }
        let mut lineage = Vec::new();
        for ancestor in ancestors(classes, name) {
            match classes.class(ancestor) {
                Some(class) => lineage.push(class),
                None if exists && has_package(package_of(ancestor)) => {}
                // A class of an absent library may declare anything.
                None => return,
            }
        }
        for entry in &stub.fields {
            let declares =
                |class: &&Arc<ClassInfo>| class.fields.iter().any(|field| field.name == entry.name);
            let owner = lineage.iter().find(declares).map(|class| class.name);
            self.note(entry.place, owner == Some(name), || match owner {
                Some(owner) => {
                    format!("the field `{}` is inherited; write it in `{owner}`", entry.name)
                }
                None => format!("`{name}` has no field `{}`", entry.name),
            });
        }
        for entry in &stub.methods {
            let owners = if entry.name == CONSTRUCTOR { &lineage[..1] } else { &lineage };
            self.count_method(
                owners.iter().map(|owner| Binder { classes, stub, owner }),
                stub,
                entry,
            );
        }
    }

    fn count_method<'a>(
        &mut self,
        binders: impl Iterator<Item = Binder<'a>>,
        stub: &ClassStub,
        entry: &MethodEntry,
    ) {
        let methods = binders
            .flat_map(|binder| binder.owner.methods.iter().map(move |method| (binder, method)));
        let bound: Vec<(Binder, &MethodInfo)> =
            methods.filter(|(binder, method)| binder.binds(entry, method)).collect();
        let (class, name) = (stub.name, entry.name.as_str());
        let (sort, name) = if name == CONSTRUCTOR {
            ("constructor", simple_name(&class))
        } else {
            ("method", name)
        };
        self.note(entry.place, !bound.is_empty(), || {
            format!("`{class}` has no {sort} `{name}({})`", written_params(&entry.signature))
        });
        for (index, patterns) in
            entry.signature.params.iter().enumerate().filter(|_| !bound.is_empty())
        {
            for pattern in patterns.iter().filter(|_| patterns.len() > 1) {
                let fits = |(binder, method): &(Binder, &MethodInfo)| {
                    binder.fit_type(pattern, &method.params[index].ty.ty) != Fit::None
                };
                self.note(pattern.place, bound.iter().any(fits), || {
                    format!("no {sort} `{name}` of `{class}` takes a `{}` there", pattern.written)
                });
            }
        }
    }

    fn note(&mut self, place: Place, matches: bool, message: impl FnOnce() -> String) {
        if matches {
            self.0.insert(place, None);
        } else {
            self.0.entry(place).or_insert_with(|| Some(message()));
        }
    }
}

fn written_params(signature: &Signature) -> String {
    let params = signature.params.iter().map(|patterns| {
        let types = patterns
            .iter()
            .map(|pattern| pattern.written.clone() + &"[]".repeat(pattern.dimensions));
        types.collect::<Vec<_>>().join("|")
    });
    params.chain(signature.rest.as_ref().map(|_| "...".into())).collect::<Vec<_>>().join(", ")
}
