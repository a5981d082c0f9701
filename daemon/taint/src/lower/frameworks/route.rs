//! What a framework guarantees of a handler's parameter: its route's pattern, or that it names a temporary file.

use super::Frameworks;
use crate::kind::Kinds;
use crate::lower::declarations::KNOWN;
use crate::lower::guards::safe_if_matched_before_decoding;
use crate::model::ClassMarks;
use tainttyper_java::info::{Annotation, ClassInfo, MethodId, MethodInfo};
use tainttyper_java::types::Type;

impl Frameworks<'_> {
    /// The kinds that a parameter which is a source is safe for all the same.
    pub fn guaranteed(&self, class: &ClassInfo, id: MethodId, param: usize) -> Kinds {
        let overridden = self.decls.overridden(class, id);
        let owners: Vec<_> = overridden
            .iter()
            .filter_map(|it| Some((self.decls.info(it.class)?, it.index)))
            .collect();
        let declared = || {
            let all = std::iter::once((class, id.index))
                .chain(owners.iter().map(|(owner, index)| (&**owner, *index)));
            all.map(|(owner, index)| (owner, &owner.methods[usize::from(index)]))
        };
        let methods: Vec<_> =
            declared().map(|(_, method)| method).filter(|it| param < it.params.len()).collect();
        let ty = &class.methods[usize::from(id.index)].params[param].ty.ty;
        if self.holds_files(ty) && self.is_upload(class, &methods, param) {
            return Kinds::PATH | Kinds::SSRF;
        }
        let name =
            self.route_variable(&methods, param).filter(|_| ty.class_name() == Some(KNOWN.string));
        let Some(name) = name else { return Kinds::empty() };
        let of_methods = self.safe_in_routes(methods.iter().flat_map(|it| &it.annotations), name);
        let of_classes =
            || self.safe_in_routes(declared().flat_map(|(owner, _)| &owner.annotations), name);
        of_methods.or_else(of_classes).unwrap_or_default()
    }

    fn holds_files(&self, ty: &Type) -> bool {
        match self.decls.form(ty) {
            (_, _, [element]) => element.class_name() == Some(KNOWN.file),
            (class, ..) => class == KNOWN.file,
        }
    }

    /// The parameter's own annotation decides, since `@QueryParam File` is made from the request's text.
    fn is_upload(&self, class: &ClassInfo, methods: &[&MethodInfo], param: usize) -> bool {
        let of_param =
            methods.iter().map(|it| self.decls.annotation_model(&it.params[param].annotations));
        let of_method = methods.iter().map(|it| self.decls.annotation_model(&it.annotations));
        let mut models = of_param.chain(of_method).chain([self.decls.facts(class.name).model]);
        models
            .find(|it| !it.entry_point.is_empty())
            .is_some_and(|it| it.marks.contains(ClassMarks::UPLOADS))
    }

    fn route_variable<'m>(&self, methods: &[&'m MethodInfo], param: usize) -> Option<&'m str> {
        methods.iter().find_map(|&method| {
            let param = &method.params[param];
            let annotation = param.annotations.iter().find(|it| self.is_route(it))?;
            let written = annotation.strings("value").chain(annotation.strings("name")).next();
            Some(written.unwrap_or(param.name.as_str()))
        })
    }

    /// What all the routes guarantee of a variable. `None` if none has it.
    fn safe_in_routes<'m>(
        &self,
        annotations: impl Iterator<Item = &'m Annotation>,
        name: &str,
    ) -> Option<Kinds> {
        let routes = annotations.filter(|it| self.is_route(it));
        let templates = routes.flat_map(|it| it.strings("value").chain(it.strings("path")));
        let each: Vec<_> = templates.map(|template| safe_in(template, name)).collect();
        each.iter().find(|it| it.is_some())?;
        each.into_iter().map(Option::unwrap_or_default).reduce(Kinds::intersection)
    }

    fn is_route(&self, annotation: &Annotation) -> bool {
        self.decls.facts(annotation.class).model.marks.contains(ClassMarks::ROUTE)
    }
}

/// The kinds that `{name:pattern}` in a template is safe for. `None` if it has no such variable.
fn safe_in(template: &str, name: &str) -> Option<Kinds> {
    let (mut depth, mut start, mut safe) = (0, 0, None::<Kinds>);
    for (at, brace) in template.match_indices(['{', '}']) {
        depth += if brace == "{" { 1 } else { -1 };
        if (brace, depth) == ("{", 1) {
            start = at + 1;
        } else if (brace, depth) == ("}", 0) {
            let inside = &template[start..at];
            let (variable, pattern) = inside.split_once(':').unwrap_or((inside, ".*"));
            if variable.trim().trim_start_matches('*') == name {
                // `${name:default}` is replaced by a setting, and a backslash may have hidden a brace.
                let is_plain = !template.contains("${") && !pattern.ends_with('\\');
                let here =
                    safe_if_matched_before_decoding(if is_plain { pattern.trim() } else { ".*" });
                safe = Some(safe.map_or(here, |safe| safe & here));
            }
        }
    }
    safe
}
