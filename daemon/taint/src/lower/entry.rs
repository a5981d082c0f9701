//! Entry points: methods and fields that a framework fills from a request, and what it does with a result.

use super::Lowerer;
use super::class::suppressed_by;
use super::file::{File, KNOWN, Traits};
use super::graph::{Filter, SiteId};
use super::heap::{Place, Put};
use super::shape::{Bindings, Shape};
use super::slots::{Access, Declaration, has_qualifier, plain_slot};
use crate::kind::{Kinds, SourceGroups};
use crate::model::{ClassMarks, ClassModel, ValueMarks};
use crate::qualifier::Qualifier;
use crate::slot::Part;
use crate::summary::Rule;
use smallvec::SmallVec;
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::info::{Annotation, ClassInfo, MethodId, MethodInfo};
use tainttyper_java::ir::{BinaryOp, Call, ClassDecl, Expr, ExprId, Modifiers, Pos};
use tainttyper_java::types::Type;

/// Every dependency injector has its own annotation of one of these names.
const INJECTORS: [&str; 6] = [".Inject", ".Autowired", ".Resource", ".Value", ".EJB", ".Required"];

/// What a framework does with what a method returns.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Serves {
    #[default]
    Nothing,
    Html,
    View,
    /// A view for a `String`, and a page for one wrapped in a response object.
    ViewOrHtml,
    /// An action's getter gives an object to fill from the request, as in `user.name=a`.
    Bean(SourceGroups),
}

#[derive(Default)]
pub struct EntryPoint {
    /// By parameter. Empty groups mean that it is no source.
    pub sources: SmallVec<[SourceGroups; 8]>,
    pub serves: Serves,
    /// A framework calls it with a request, and supplies its other parameters too.
    pub is_handler: bool,
}

impl File<'_> {
    /// What stubs say of these annotations, or of the annotations on them.
    fn annotation_model(&mut self, annotations: &[Annotation]) -> ClassModel {
        let mut all = ClassModel::default();
        let mut pending: SmallVec<[Name; 8]> =
            annotations.iter().map(|annotation| annotation.class).collect();
        let mut next = 0;
        while let Some(&class) = pending.get(next) {
            next += 1;
            if class.starts_with("java.lang.") {
                continue;
            }
            let facts = self.facts(class);
            all.marks |= facts.model.marks;
            all.entry_point |= facts.model.entry_point;
            for meta in facts.info.iter().flat_map(|info| &info.annotations) {
                if !pending.contains(&meta.class) {
                    pending.push(meta.class);
                }
            }
        }
        all
    }

    /// Whether the file has a literal that begins like a redirecting view name.
    fn names_redirects(&mut self) -> bool {
        let is_redirect = |expr: &Expr| matches!(expr, Expr::Literal(Constant::String(text)) if text.starts_with("redirect:"));
        *self.names_redirects.get_or_insert_with(|| self.ir.bodies.exprs.iter().any(is_redirect))
    }

    pub fn entry_groups(&mut self, annotations: &[Annotation]) -> SourceGroups {
        self.annotation_model(annotations).entry_point
    }

    pub fn entry_point(&mut self, class: &ClassInfo, id: MethodId) -> EntryPoint {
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
            let is_injection = !self.overridden(class, id).is_empty()
                || method.annotations.iter().any(|annotation| {
                    INJECTORS.iter().any(|name| annotation.class.ends_with(name))
                });
            if !is_injection && !self.is_injected(method, 0) {
                entry.sources[0] |= self.facts(class.name).model.entry_point;
            }
        }
        let groups = self.facts(class.name).model.entry_point;
        let is_getter = method.name.starts_with("get")
            && method.params.is_empty()
            && method.modifiers.contains(Modifiers::PUBLIC);
        if !groups.is_empty() && is_getter && self.is_bean(&method.result.ty) {
            entry.serves = Serves::Bean(groups);
        }
        // Frameworks look for annotations on the overridden methods too.
        for &declared in std::iter::once(&id).chain(self.overridden(class, id).iter()) {
            let Some(owner) = self.info(declared.class) else { continue };
            self.add_annotated(
                &mut entry,
                class,
                &owner,
                &owner.methods[usize::from(declared.index)],
            );
        }
        if !method.params.is_empty()
            && let Some(callee) = self.callee(None, id)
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

    /// A class with a setter for text, unlike a service that an action merely holds.
    fn is_bean(&mut self, ty: &Type) -> bool {
        let sets_text = |method: &MethodInfo| {
            method.name.starts_with("set")
                && matches!(&*method.params, [only] if only.ty.ty.class_name() == Some(KNOWN.string))
        };
        let class = ty
            .class_name()
            .filter(|&class| self.is_annotated(class))
            .and_then(|class| self.info(class));
        class.is_some_and(|class| class.methods.iter().any(sets_text))
    }

    fn add_annotated(
        &mut self,
        entry: &mut EntryPoint,
        class: &ClassInfo,
        owner: &ClassInfo,
        method: &MethodInfo,
    ) {
        let handler = self.annotation_model(&method.annotations);
        for (index, param) in method.params.iter().enumerate().take(entry.sources.len()) {
            entry.sources[index] |= self.entry_groups(&param.annotations);
            if !handler.entry_point.is_empty() && !self.is_injected(method, index) {
                entry.sources[index] |= handler.entry_point;
            }
        }
        // A servlet's `doGet` has no annotation, but overrides a library method that is given the request.
        entry.is_handler |= !handler.entry_point.is_empty()
            || (!self.is_annotated(owner.name)
                && (0..method.params.len()).any(|index| self.is_injected(method, index)));
        if handler.entry_point.is_empty() || entry.serves != Serves::Nothing {
            return;
        }
        let marks = handler.marks
            | self.annotation_model(&class.annotations).marks
            | self.annotation_model(&owner.annotations).marks;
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
    fn produces_html(&mut self, annotations: &[Annotation]) -> Option<bool> {
        let mut is_html = None;
        for annotation in annotations {
            let lists_types =
                self.facts(annotation.class).model.marks.contains(ClassMarks::MEDIA_TYPES);
            for media_type in annotation.strings(if lists_types { "value" } else { "produces" }) {
                *is_html.get_or_insert(false) |= is_page(media_type);
            }
        }
        is_html
    }

    fn is_injected(&mut self, method: &MethodInfo, index: usize) -> bool {
        let param = &method.params[index];
        let of_type =
            param.ty.ty.class_name().map(|class| self.facts(class).model.marks).unwrap_or_default();
        (of_type | self.annotation_model(&param.annotations).marks).contains(ClassMarks::INJECTED)
    }

    fn annotated_classes_in(&mut self, ty: &Type, found: &mut Vec<Name>) {
        let (class, traits, args) = self.form(ty);
        if traits.contains(Traits::ANNOTATED) && !traits.contains(Traits::HARMLESS) {
            found.push(class);
        }
        args.iter().for_each(|arg| self.annotated_classes_in(arg, found));
    }

    pub fn holds_annotated_class(&mut self, ty: &Type) -> bool {
        let mut found = Vec::new();
        self.annotated_classes_in(ty, &mut found);
        !found.is_empty()
    }

    /// The annotated classes whose fields are filled when an object of this type is, at any depth.
    fn filled_with(&mut self, ty: &Type) -> Vec<Name> {
        let (mut pending, mut filled) = (Vec::new(), Vec::new());
        self.annotated_classes_in(ty, &mut pending);
        while let Some(class) = pending.pop() {
            let Some(info) = self.info(class).filter(|_| !filled.contains(&class)) else {
                continue;
            };
            filled.push(class);
            let fields =
                info.fields.iter().filter(|field| !field.modifiers.contains(Modifiers::STATIC));
            for ty in fields.map(|field| &field.ty).chain(info.supertypes.first()) {
                self.annotated_classes_in(&ty.ty, &mut pending);
            }
        }
        filled
    }

    pub fn mark_filled(&mut self, ty: &Type) -> Vec<Name> {
        let filled = self.filled_with(ty);
        for class in &filled {
            if !self.result.filled_classes.contains(class) {
                self.result.filled_classes.push(*class);
            }
        }
        filled
    }
}

/// Whether a browser may run scripts in this media type, or in that of a constant with this name.
fn is_page(media_type: &str) -> bool {
    let media_type = media_type.to_ascii_lowercase();
    ["html", "svg", "*/*", "all_value", "wildcard"].iter().any(|word| media_type.contains(word))
}

fn is_main(method: &MethodInfo) -> bool {
    let takes_strings = matches!(&*method.params, [param] if matches!(&param.ty.ty, Type::Array(element) if element.class_name() == Some(KNOWN.string)));
    method.name == "main"
        && takes_strings
        && method.result.ty == Type::Void
        && !method.modifiers.contains(Modifiers::PRIVATE)
}

impl Lowerer<'_, '_> {
    /// A parameter that is a source. What is declared untainted in it, or in its fields, is an error.
    pub fn filled_param(
        &mut self,
        declaration: &Declaration,
        shape: Shape,
        groups: SourceGroups,
        pos: Pos,
    ) -> Shape {
        let source = self.source(declaration.top, groups, pos);
        let put = Put::new(source, self.site(pos, Rule::Parameter));
        self.fill_written(declaration, put, pos);
        for class in self.file.mark_filled(declaration.ty) {
            let Some(class) = self.file.info(class) else { continue };
            for (index, _) in (0..)
                .zip(&class.fields)
                .filter(|(_, field)| !field.modifiers.contains(Modifiers::STATIC))
            {
                self.fill_written(&Declaration::field(&class, index), put, pos);
            }
        }
        let source = self.graph.filtered(source, Filter::of(!declaration.safe_anywhere()));
        let filled = self.graph.filled(source);
        self.map_places(shape, &mut |this, part| {
            this.either(
                Place::Value(if part.can_be_filled() { filled } else { source }),
                part.place,
            )
        })
    }

    fn fill_written(&mut self, declaration: &Declaration, put: Put, pos: Pos) {
        if !has_qualifier(declaration.annotations) {
            return;
        }
        self.build(declaration.ty, &[], &mut |this, position, shape| {
            if let Some(qualifier @ Qualifier::Untainted(_)) = declaration.written(position.path) {
                let sink = this.sink(declaration.slot(position), qualifier, pos);
                let filter =
                    if shape.is(Traits::HARMLESS) { Filter::HARMLESS } else { Filter::ALL };
                this.write_node(sink, Put { filter, ..put });
            }
            shape
        });
    }

    pub fn fill_entry_fields(&mut self, class: &ClassInfo, decl: &ClassDecl) {
        for (index, (field, field_decl)) in (0..).zip(class.fields.iter().zip(&decl.fields)) {
            let groups = self.file.entry_groups(&field.annotations);
            if groups.is_empty() {
                continue;
            }
            let (declaration, pos) = (Declaration::field(class, index), field_decl.pos);
            self.file.mark_filled(declaration.ty);
            let target = self.declared(&declaration, Access::Set, &Bindings::new(), pos);
            let source = self.source(declaration.top, groups, pos);
            let source = if self.file.holds_annotated_class(declaration.ty) {
                self.graph.filled(source)
            } else {
                source
            };
            let suppressed = suppressed_by(&field.annotations);
            let site = self.suppressing(suppressed, |this| this.site(pos, Rule::Assignment));
            self.write_everywhere(target, Put::new(source, site));
        }
    }

    /// Follows whether the code declares its response an attachment, or of a type that is no page.
    pub fn note_content_type(&mut self, call: &Call) {
        let is_download = match (call.name.as_str(), &*call.args) {
            ("setContentType", &[media_type]) => {
                self.constant_string(media_type).is_some_and(|text| !is_page(&text))
            }
            ("contentType", &[media_type]) => {
                self.named_field(media_type).is_some_and(|(field, class)| {
                    let name = class.fields[usize::from(field.index)].name;
                    class.name.ends_with(".MediaType") && name != "ALL" && !is_page(&name)
                })
            }
            ("setHeader" | "addHeader", &[name, _]) => {
                if self
                    .constant_string(name)
                    .is_none_or(|name| !name.eq_ignore_ascii_case("Content-Disposition"))
                {
                    return;
                }
                self.begins_with(call.args[1], "attachment")
            }
            _ => return,
        };
        self.is_download = Some(is_download && self.is_download != Some(false));
    }

    /// Sends what a handler returns to the sink that the framework makes of it.
    pub fn serve_handler_result(&mut self, expr: ExprId, shape: Shape, site: SiteId) {
        // A helper or a lambda may make the view name for a handler.
        let serves = match self.serves {
            Serves::Nothing if shape.class == KNOWN.string && self.file.names_redirects() => {
                Serves::View
            }
            Serves::Nothing => return,
            serves => serves,
        };
        let is_text = |shape: Shape| shape.class == KNOWN.string;
        let is_wrapped_text = self.is_download != Some(true)
            && shape.arity == 1
            && is_text(self.arg(shape, 0))
            && !self.file.is_subclass(shape.class, KNOWN.iterable)
            && !shape.is(Traits::ARRAY | Traits::ANNOTATED);
        let is_response = is_wrapped_text && shape.class.ends_with("Entity");
        let (kind, body) = match serves {
            Serves::Html if is_text(shape) => (Kinds::XSS, shape),
            Serves::Html if is_wrapped_text => (Kinds::XSS, self.arg(shape, 0)),
            Serves::ViewOrHtml if is_response => (Kinds::XSS, self.arg(shape, 0)),
            Serves::View | Serves::ViewOrHtml
                if is_text(shape) && self.begins_with(expr, "redirect:") =>
            {
                (Kinds::REDIRECT, shape)
            }
            Serves::View | Serves::ViewOrHtml
                if is_text(shape) && self.begins_with(expr, "forward:") =>
            {
                (Kinds::PATH, shape)
            }
            Serves::Bean(groups) => return self.fill_bean(expr, shape, groups, site),
            _ => return,
        };
        let slot = plain_slot(self.method.class, self.method.index, Part::Result, self.member.1);
        let (value, sink) =
            (self.text(body), self.sink(slot, Qualifier::Untainted(kind), Pos::Expr(expr)));
        self.write_node(sink, Put::new(value, site));
    }

    fn fill_bean(&mut self, getter: ExprId, bean: Shape, groups: SourceGroups, site: SiteId) {
        self.file.mark_filled(self.type_of(getter));
        let slot = plain_slot(self.method.class, self.method.index, Part::Result, self.member.1);
        let source = self.source(slot, groups, Pos::Expr(getter));
        let filled = self.graph.filled(source);
        self.write(bean.place, Put::new(filled, site));
    }

    /// Whether a text may begin with this constant.
    fn begins_with(&mut self, text: ExprId, prefix: &str) -> bool {
        let (mut pending, mut followed) = (vec![text], Vec::new());
        while let Some(expr) = pending.pop() {
            let is_simple =
                matches!(self.syntax(expr), Expr::Literal(_) | Expr::Name(_) | Expr::Select { .. });
            if is_simple && self.constant_string(expr).is_some_and(|text| text.starts_with(prefix))
            {
                return true;
            }
            match self.syntax(expr) {
                Expr::Binary { op: BinaryOp::Add, left, .. } => pending.push(*left),
                Expr::Conditional { then, otherwise, .. } => pending.extend([then, otherwise]),
                // `String.format("redirect:%s", x)`, `"redirect:".concat(x)`, `builder.toString()`
                Expr::Call(call) => pending.extend(call.target.iter().chain(call.args.first())),
                Expr::New(new) => pending.extend(new.args.first()),
                _ => {
                    let Some(local) = self.local_of(expr).filter(|local| !followed.contains(local))
                    else {
                        continue;
                    };
                    followed.push(local);
                    let definitions =
                        self.locals.bindings.iter().filter_map(|binding| binding.definition);
                    pending.extend(
                        definitions.filter(|made| made.local == local).map(|made| made.expr),
                    );
                }
            }
        }
        false
    }
}
