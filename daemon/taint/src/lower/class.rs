//! Classes and their members: one summary for each body, and one for the initializers.

use super::Lowerer;
use super::callee::unfed_variables;
use super::env::Binding;
use super::file::{File, KNOWN};
use super::graph::Filter;
use super::heap::{Place, Put};
use super::shape::{Bindings, Shape, Shapes};
use super::slots::{Access, Declaration, plain_slot};
use crate::kind::{Kind, Kinds};
use crate::qualifier::Qualifier;
use crate::slot::{Part, Slot};
use crate::summary::{Mode, Rule};
use tainttyper_java::Name;
use tainttyper_java::hierarchy;
use tainttyper_java::info::{Annotation, ClassInfo, FieldId, MethodId, TypeAnnotation};
use tainttyper_java::ir::{
    ClassDecl, ClassRef, ExprId, Initializer, LocalId, MethodBody, Modifiers, Pos,
};
use tainttyper_java::types::{Type, TypeVariable};

/// The kinds that `@SuppressWarnings` silences.
pub fn suppressed_by(annotations: &[Annotation]) -> Kinds {
    let suppressions =
        annotations.iter().filter(|annotation| annotation.class == "java.lang.SuppressWarnings");
    let kinds = |key: &str| match key.strip_prefix("tainting")? {
        "" => Some(Kinds::all()),
        kind => Kind::named(kind.strip_prefix(':')?).map(Kinds::from),
    };
    suppressions.flat_map(|annotation| annotation.strings("value")).filter_map(kinds).collect()
}

impl File<'_> {
    /// Lowers a class with its member classes, and gives the locals that they capture.
    pub fn lower_class(&mut self, id: ClassRef, suppressed: Kinds) -> Vec<LocalId> {
        let (decl, code) = (self.ir.class(id), self.ir.code(id));
        let Some(class) = self.info(decl.name) else {
            panic!("class `{}` of this file was not resolved", decl.name);
        };
        let suppressed = suppressed | suppressed_by(&class.annotations);
        let member = |name| (class.name, name);

        let initializers = MethodId { class: class.name, index: Slot::NO_MEMBER };
        let mut lowerer =
            Lowerer::new(self, initializers, member(KNOWN.initializer), decl.pos, suppressed);
        lowerer.list_open_slots(&class, decl);
        lowerer.fill_entry_fields(&class, decl);
        lowerer.initializers(&class, &code.initializers);
        let mut captured = lowerer.finish(None);

        for (index, (method, body)) in (0..).zip(class.methods.iter().zip(&code.methods)) {
            let (id, pos) =
                (MethodId { class: class.name, index }, decl.methods[usize::from(index)].pos);
            let suppressed = suppressed | suppressed_by(&method.annotations);
            if let Some(body) = body {
                let mut lowerer = Lowerer::new(self, id, member(method.name), pos, suppressed);
                lowerer.method_body(&class, decl, body);
                captured.extend(lowerer.finish(None));
            }
            self.bridge_overrides(&class, decl, id, suppressed);
        }
        self.bridge_inherited(&class, decl, suppressed);
        for &member in &decl.members {
            captured.extend(self.lower_class(member, suppressed));
        }
        captured.sort_unstable();
        captured.dedup();
        captured
    }

    pub fn is_anonymous(&self, class: Name) -> bool {
        class
            .rsplit_once('$')
            .is_some_and(|(_, number)| number.bytes().all(|byte| byte.is_ascii_digit()))
    }

    /// Notes whether the file has qualifiers, and those whose kind does not exist.
    pub fn inspect_qualifiers(&mut self) {
        for (_, decl) in self.ir.classes() {
            let Some(class) = self.info(decl.name) else { continue };
            let bounds = class.type_params.iter().flat_map(|param| &param.bounds);
            class
                .supertypes
                .iter()
                .chain(bounds)
                .for_each(|ty| self.inspect(&ty.annotations, decl.pos));
            for (field, decl) in class.fields.iter().zip(&decl.fields) {
                self.inspect(&field.ty.annotations, decl.pos);
            }
            let methods = class.methods.iter().zip(&decl.methods);
            for (method, decl) in
                methods.filter(|(method, _)| !method.modifiers.contains(Modifiers::GENERATED))
            {
                let bounds = method.type_params.iter().flat_map(|param| &param.bounds);
                bounds
                    .chain([&method.result])
                    .for_each(|ty| self.inspect(&ty.annotations, decl.pos));
                self.inspect(&method.receiver, decl.pos);
                for (param, decl) in method.params.iter().zip(&decl.params) {
                    self.inspect(&param.ty.annotations, decl.pos);
                }
            }
        }
        for (ty, local) in self.typed.locals.iter().zip(&self.ir.bodies.locals) {
            if local.ty.pos.is_some() {
                self.inspect(&ty.annotations, local.pos);
            }
        }
        let type_args = self
            .typed
            .written_type_args
            .iter()
            .flat_map(|(expr, args)| args.iter().map(move |ty| (expr, ty)));
        for (&expr, ty) in self.typed.written.iter().chain(type_args) {
            self.inspect(&ty.annotations, Pos::Expr(expr));
        }
        self.result.unknown_kinds.sort();
        self.result.unknown_kinds.dedup();
    }

    fn inspect(&mut self, annotations: &[TypeAnnotation], pos: Pos) {
        for qualifier in annotations.iter().filter_map(|written| Qualifier::of(&written.annotation))
        {
            self.result.has_qualifiers = true;
            self.result.unknown_kinds.extend(qualifier.err().map(|kind| (pos, kind)));
        }
    }
}

impl<'a> Lowerer<'a, '_> {
    fn method_body(&mut self, class: &ClassInfo, decl: &ClassDecl, body: &MethodBody) {
        let index = usize::from(self.method.index);
        let (method, method_decl) = (&class.methods[index], &decl.methods[index]);
        let entry = self.file.entry_point(class, self.method);
        for (index, (&local, param)) in body.params.iter().zip(&method_decl.params).enumerate() {
            let declaration = Declaration::param(self.method, method, index);
            let mut shape =
                self.declared(&declaration, Access::Receive, &Bindings::new(), param.pos);
            if let Some(callee) =
                self.file.callee(None, self.method).filter(|callee| !callee.has_slots)
            {
                shape = self.as_stub_demands(shape, &callee, index, Mode::all());
            }
            if let Some(&groups) = entry.sources.get(index).filter(|groups| !groups.is_empty()) {
                let suppressed = suppressed_by(&method.params[index].annotations);
                shape = self.suppressing(suppressed, |this| {
                    this.filled_param(&declaration, shape, groups, param.pos)
                });
            }
            self.declare(local);
            self.bind(local, Binding::of(shape));
        }
        if method.result.ty != Type::Void {
            // Nothing but the body says what such a variable holds, so callers have to ask the body.
            let unfed = unfed_variables(self.file, self.method, method);
            let bind =
                |variable| (variable, Shape::opaque(self.casts_to(variable, method_decl.pos)));
            let bindings = unfed.into_iter().map(bind).collect();
            let declaration = Declaration::result(self.method, method);
            self.result =
                Some(self.declared(&declaration, Access::Set, &bindings, method_decl.pos));
        }
        self.serves = entry.serves;
        self.open_validator(method, &body.params);
        self.stmt(body.block);
        self.report_tested(true);
    }

    fn initializers(&mut self, class: &ClassInfo, initializers: &[Initializer]) {
        for initializer in initializers {
            self.env.is_reachable = true;
            match *initializer {
                Initializer::Block { block, .. } => self.stmt(block),
                Initializer::Field { field, value } => {
                    let suppressed = suppressed_by(&class.fields[field as usize].annotations);
                    self.suppressing(suppressed, |this| {
                        this.field_initializer(class, field as u16, value)
                    });
                }
            }
        }
    }

    fn field_initializer(&mut self, class: &ClassInfo, index: u16, value: ExprId) {
        let field = &class.fields[usize::from(index)];
        if field.modifiers.contains(Modifiers::ENUM_CONSTANT) {
            self.expr(value);
        } else if field.constant.is_none() {
            let id = FieldId { class: class.name, index };
            let this =
                (!field.modifiers.contains(Modifiers::STATIC)).then(|| self.this(class.name));
            let target = self.field_target(id, this, Pos::Expr(value));
            let site = self.site(Pos::Expr(value), Rule::Assignment);
            self.expr_into(value, target, site);
            self.define_pattern(id, field, value, site);
        }
    }

    pub fn suppressing<T>(&mut self, kinds: Kinds, lower: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.suppressed;
        self.suppressed |= kinds;
        let result = lower(self);
        self.suppressed = outer;
        result
    }

    /// Whether the code is inside this class, at any depth.
    pub fn is_within(&mut self, class: Name) -> bool {
        let mut current = Some(self.member.0);
        while let Some(name) = current.filter(|&name| name != class) {
            current = self.file.facts(name).info.as_ref().and_then(|info| info.outer);
        }
        current.is_some()
    }

    /// The instance of the code's own class, or of one that encloses it.
    pub fn this(&mut self, class: Name) -> Shape {
        let Some(info) = self.file.info(class) else { return Shape::opaque(Place::CLEAN) };
        if class != self.member.0 {
            return self.enclosing_instance(&info);
        }
        if let Some(this) = self.this {
            return this;
        }
        let ty = hierarchy::this_type(&info);
        let written = info
            .methods
            .get(usize::from(self.method.index))
            .map_or(&[][..], |method| &method.receiver);
        let slot = plain_slot(class, self.method.index, Part::Receiver, self.member.1);
        // It is made on first use, which may be in a loop, so it must not be a cell.
        let this = self.declared(
            &Declaration::new(&ty, written, slot),
            Access::Get,
            &Bindings::new(),
            self.pos,
        );
        *self.this.insert(this)
    }

    fn enclosing_instance(&mut self, class: &ClassInfo) -> Shape {
        let slot = plain_slot(class.name, Slot::NO_MEMBER, Part::Local, KNOWN.this);
        let unknown = self.unknown(slot, self.pos);
        let args: Shapes = variables(class)
            .map(|variable| Shape::opaque(self.enclosing_variable(variable)))
            .collect();
        let this =
            Shape::leaf(class.name, self.file.class_traits(class.name), Place::Value(unknown));
        self.with_args(this, &args)
    }

    fn enclosing_variable(&mut self, variable: TypeVariable) -> Place {
        let slot = self.variable_slot(variable, Part::Enclosing);
        let safe = self.file.safe_by_bound(variable);
        self.shared_slot(slot, Filter::of(!safe), self.pos)
    }

    /// An inner object is being made, which can see what the type variables of `this` hold.
    pub fn expose_type_variables(&mut self, inner: &ClassInfo, pos: Pos) {
        let is_inner =
            inner.outer == Some(self.member.0) && !inner.modifiers.contains(Modifiers::STATIC);
        let Some(outer) =
            self.file.info(self.member.0).filter(|outer| is_inner && !outer.type_params.is_empty())
        else {
            return;
        };
        let this = self.this(outer.name);
        let site = self.site(pos, Rule::Argument);
        for (variable, arg) in variables(&outer).zip(self.args(this)) {
            let (value, place) = (self.read(arg.place), self.enclosing_variable(variable));
            self.write(place, Put { filter: Filter::SCAN, ..Put::new(value, site) });
        }
    }
}

pub fn variables(class: &ClassInfo) -> impl Iterator<Item = TypeVariable> + use<> {
    let name = class.name;
    (0..class.type_params.len() as u16).map(move |index| TypeVariable {
        class: name,
        method: None,
        index,
    })
}
