//! Entry points: the methods that a framework calls, and the parameters and fields that it fills from a request.

use super::Frameworks;
use super::response::{Serves, is_page};
use crate::kind::SourceGroups;
use crate::lower::declarations::KNOWN;
use crate::model::{ClassMarks, ValueMarks};
use crate::severity::Severity;
use smallvec::SmallVec;
use tainttyper_java::info::{Annotation, ClassInfo, MethodId, MethodInfo};
use tainttyper_java::ir::Modifiers;
use tainttyper_java::types::Type;

#[derive(Default)]
pub struct EntryPoint {
    /// By parameter. Empty groups mean that it is no source.
    pub sources: SmallVec<[SourceGroups; 8]>,
    pub(super) serves: Serves,
    /// A framework calls it with a request, and supplies its other parameters too.
    pub is_handler: bool,
}

impl Frameworks<'_> {
    pub fn entry_groups(&self, annotations: &[Annotation]) -> SourceGroups {
        self.decls.annotation_model(annotations).entry_point
    }

    pub fn entry_point(&self, class: &ClassInfo, id: MethodId) -> EntryPoint {
        let method = &class.methods[usize::from(id.index)];
        let mut entry = EntryPoint {
            sources: method.params.iter().map(|_| SourceGroups::empty()).collect(),
            ..EntryPoint::default()
        };
        if is_main(method) {
            entry.sources[0] = SourceGroups::CONSOLE;
        }
        if method.name.starts_with("set")
            && method.params.len() == 1
            && method.modifiers.contains(Modifiers::PUBLIC)
        {
            // A setter that implements an interface or has such an annotation is there to inject a collaborator.
            let is_injection = !self.decls.overridden(class, id).is_empty()
                || method
                    .annotations
                    .iter()
                    .any(|annotation| self.decls.is_marked(annotation.class, ClassMarks::INJECTS));
            if !is_injection && !self.is_injected(method, 0) {
                entry.sources[0] |= self.decls.facts(class.name).model.entry_point;
            }
        }
        let groups = self.decls.facts(class.name).model.entry_point;
        let is_getter = method.name.starts_with("get")
            && method.params.is_empty()
            && method.modifiers.contains(Modifiers::PUBLIC);
        if !groups.is_empty() && is_getter && self.is_bean(&method.result.ty) {
            entry.serves = Serves::Bean(groups);
        }
        if self.decls.annotation_model(&method.annotations).marks.contains(ClassMarks::OUTLIVES) {
            entry.serves = Serves::Shared;
        }
        // Frameworks look for annotations on the overridden methods too.
        for &declared in std::iter::once(&id).chain(self.decls.overridden(class, id).iter()) {
            let Some(owner) = self.decls.info(declared.class) else { continue };
            self.add_annotated(
                &mut entry,
                class,
                &owner,
                &owner.methods[usize::from(declared.index)],
            );
        }
        if !method.params.is_empty()
            && let Some(callee) = self.decls.callee(None, id)
        {
            let modelled = callee.model.iter().flat_map(|model| &model.params);
            for (groups, param) in entry.sources.iter_mut().zip(modelled) {
                if !param.marks.contains(ValueMarks::CHANGED) {
                    *groups |= param.source;
                }
            }
        }
        entry
    }

    /// What the stub of an overridden method says of a parameter that is a source. A bean that a base class of
    /// actions is handed is mostly the current user or site, and no form.
    pub fn source_severity(
        &self,
        class: &ClassInfo,
        id: MethodId,
        param: usize,
    ) -> Option<Severity> {
        let method = &class.methods[usize::from(id.index)];
        if class.modifiers.contains(Modifiers::ABSTRACT)
            && !self.decls.facts(class.name).model.entry_point.is_empty()
            && method.name.starts_with("set")
            && self.is_bean(&method.params[param].ty.ty)
        {
            return Some(Severity::Medium);
        }
        self.decls.callee(None, id)?.model.as_ref()?.params.get(param)?.severity
    }

    /// A class with a setter for text, unlike a service that an action merely holds.
    fn is_bean(&self, ty: &Type) -> bool {
        let sets_text = |method: &MethodInfo| {
            method.name.starts_with("set")
                && matches!(&*method.params, [only] if only.ty.ty.class_name() == Some(KNOWN.string))
        };
        let class = ty
            .class_name()
            .filter(|&class| self.decls.is_annotated(class))
            .and_then(|class| self.decls.info(class));
        class.is_some_and(|class| class.methods.iter().any(sets_text))
    }

    fn add_annotated(
        &self,
        entry: &mut EntryPoint,
        class: &ClassInfo,
        owner: &ClassInfo,
        method: &MethodInfo,
    ) {
        let handler = self.decls.annotation_model(&method.annotations);
        for (index, param) in method.params.iter().enumerate().take(entry.sources.len()) {
            entry.sources[index] |= self.entry_groups(&param.annotations);
            if !handler.entry_point.is_empty() && !self.is_injected(method, index) {
                entry.sources[index] |= handler.entry_point;
            }
        }
        // A servlet's `doGet` has no annotation, but overrides a library method that is given the request.
        entry.is_handler |= !handler.entry_point.is_empty()
            || (!self.decls.is_annotated(owner.name)
                && (0..method.params.len()).any(|index| self.is_injected(method, index)));
        if handler.entry_point.is_empty() || entry.serves != Serves::Nothing {
            return;
        }
        let marks = handler.marks
            | self.decls.annotation_model(&class.annotations).marks
            | self.decls.annotation_model(&owner.annotations).marks;
        let produced = [&method.annotations, &owner.annotations]
            .into_iter()
            .find_map(|annotations| self.produces_html(annotations));
        entry.serves = if marks.contains(ClassMarks::WRITES_BODY) {
            if produced == Some(false) { Serves::Nothing } else { Serves::Html }
        } else if marks.contains(ClassMarks::NAMES_VIEW) {
            if produced == Some(false) { Serves::View } else { Serves::ViewOrHtml }
        } else if produced == Some(true) {
            Serves::Html
        } else {
            Serves::Nothing
        };
    }

    /// `None` if the annotations name no media type.
    fn produces_html(&self, annotations: &[Annotation]) -> Option<bool> {
        let mut is_html = None;
        for annotation in annotations {
            let lists_types =
                self.decls.facts(annotation.class).model.marks.contains(ClassMarks::MEDIA_TYPES);
            for media_type in annotation.strings(if lists_types { "value" } else { "produces" }) {
                *is_html.get_or_insert(false) |= is_page(media_type);
            }
        }
        is_html
    }

    fn is_injected(&self, method: &MethodInfo, index: usize) -> bool {
        let param = &method.params[index];
        let of_type = param
            .ty
            .ty
            .class_name()
            .map(|class| self.decls.facts(class).model.marks)
            .unwrap_or_default();
        (of_type | self.decls.annotation_model(&param.annotations).marks)
            .contains(ClassMarks::INJECTED)
    }
}

fn is_main(method: &MethodInfo) -> bool {
    let takes_strings = matches!(&*method.params, [param] if matches!(&param.ty.ty, Type::Array(element) if element.class_name() == Some(KNOWN.string)));
    method.name == "main"
        && takes_strings
        && method.result.ty == Type::Void
        && !method.modifiers.contains(Modifiers::PRIVATE)
}
