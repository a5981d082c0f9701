//! The response that a method makes: its content type, and the sink that its result is.

use super::Frameworks;
use super::entry::EntryPoint;
use crate::kind::{Kinds, SourceGroups};
use crate::lower::calls::{Assurance, Operand};
use crate::lower::code::Code;
use crate::lower::declarations::{FORWARD_VIEW, KNOWN, REDIRECT_VIEW, Traits};
use crate::lower::flow::{Filter, Flows, Place, Put, Shape, SiteId};
use crate::lower::locals::Locals;
use crate::model::{ClassMarks, Role};
use crate::operation::Operation;
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use crate::slot::Part;
use crate::stub::simple_name;
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::info::MethodId;
use tainttyper_java::ir::{Call, Expr, ExprId, Modifiers, Pos};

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
    /// It keeps the object, and gives it to whoever asks for one.
    Shared,
}

pub struct Response<'a> {
    frameworks: &'a Frameworks<'a>,
    code: Code<'a>,
    serves: Serves,
    /// Whether the code has declared that its response is no page. `None` until it says anything.
    is_download: Option<bool>,
    /// The class of the object whose content type the code has last set.
    class: Option<Name>,
}

impl<'a> Response<'a> {
    pub fn new(frameworks: &'a Frameworks<'a>) -> Self {
        Response {
            frameworks,
            code: frameworks.code,
            serves: Serves::Nothing,
            is_download: None,
            class: None,
        }
    }

    /// What the code returns from here on is the result of this entry point.
    pub fn serve(&mut self, entry: &EntryPoint) {
        self.serves = entry.serves;
    }

    /// What a lambda returns is not served.
    pub fn enter_lambda(&mut self) -> Serves {
        std::mem::take(&mut self.serves)
    }

    pub fn leave_lambda(&mut self, outside: Serves) {
        self.serves = outside;
    }

    pub fn is_download(&self) -> bool {
        self.is_download == Some(true)
    }

    /// Follows whether the code declares its response an attachment, or of a type that is no page.
    pub fn note_content_type(&mut self, locals: &Locals, id: ExprId, call: &Call) {
        let arg = |index: usize| call.args.get(index).copied();
        let role = self.code.role(id);
        if matches!(role, Some(Role::SetsContentType(..))) {
            self.class = self.code.receiver_class(id);
        }
        let is_download = match role {
            Some(Role::SetsContentType(param, None)) => {
                let text = arg(param).and_then(|media_type| locals.constant_string(media_type));
                text.is_some_and(|text| !is_page(&text))
            }
            Some(Role::SetsContentType(param, Some(constants))) => {
                let named = arg(param).and_then(|media_type| self.code.named_field(media_type));
                named.is_some_and(|(field, class)| {
                    let name = class.fields[usize::from(field.index)].name;
                    constants == simple_name(&class.name) && name != "ALL" && !is_page(&name)
                })
            }
            Some(Role::SetsHeader(param)) => {
                let name = arg(param).and_then(|name| locals.constant_string(name));
                if name.is_none_or(|name| !name.eq_ignore_ascii_case("Content-Disposition")) {
                    return;
                }
                arg(param + 1).is_some_and(|value| locals.begins_with(value, "attachment"))
            }
            _ => return,
        };
        self.is_download = Some(is_download && self.is_download != Some(false));
    }

    /// Text that goes to a method along with a response that is no page is likely written to that. The method
    /// may be in another file, and may declare another type, so the flow is only doubted.
    pub fn doubt_text(&self, flows: &mut Flows, call: ExprId, args: &mut [Operand]) {
        let Some(class) =
            self.class.filter(|&class| args.iter().any(|arg| arg.shape.class == class))
        else {
            return;
        };
        if !self.frameworks.passes_no_page(call, class) {
            return;
        }
        for arg in args.iter_mut().filter(|arg| arg.shape.class == KNOWN.string) {
            let text = flows.read(arg.shape.place);
            let doubted = flows.operated(text, Operation::UnknownTest, Filter::of(Kinds::XSS));
            let rest = flows.filtered(text, Filter::of(!Kinds::XSS));
            arg.shape = arg.shape.at(Place::Value(flows.join(rest, doubted)));
        }
    }

    /// Sends what a handler returns to the sink that the framework makes of it.
    pub fn serve_handler_result(
        &self,
        flows: &mut Flows,
        locals: &Locals,
        expr: ExprId,
        shape: Shape,
        site: SiteId,
    ) {
        // A helper or a lambda may make the view name for a handler.
        let serves = match self.serves {
            Serves::Nothing if shape.class == KNOWN.string && self.names_redirects() => {
                Serves::View
            }
            Serves::Nothing => return,
            serves => serves,
        };
        let is_text = |shape: Shape| shape.class == KNOWN.string;
        let is_wrapped_text = !self.is_download()
            && shape.arity == 1
            && is_text(flows.arg(shape, 0))
            && !self.code.decls.is_subclass(shape.class, KNOWN.iterable)
            && !shape.is(Traits::ARRAY | Traits::ANNOTATED);
        let is_response =
            is_wrapped_text && self.code.decls.is_marked(shape.class, ClassMarks::WRAPS_BODY);
        let (kind, body) = match serves {
            Serves::Html if is_text(shape) => (Kinds::XSS, shape),
            Serves::Html if is_wrapped_text => (Kinds::XSS, flows.arg(shape, 0)),
            Serves::ViewOrHtml if is_response => (Kinds::XSS, flows.arg(shape, 0)),
            Serves::View | Serves::ViewOrHtml
                if is_text(shape) && locals.begins_with(expr, REDIRECT_VIEW) =>
            {
                (Kinds::REDIRECT, shape)
            }
            Serves::View | Serves::ViewOrHtml
                if is_text(shape) && locals.begins_with(expr, FORWARD_VIEW) =>
            {
                (Kinds::PATH, shape)
            }
            Serves::Shared => return flows.publish(shape, Pos::Expr(expr)),
            Serves::Bean(groups) => return self.fill_bean(flows, expr, shape, groups, site),
            _ => return,
        };
        let slot = flows.own_slot(Part::Result);
        let is_no_page = match is_response {
            true => self.frameworks.wraps_no_page(expr, shape.class),
            false => Assurance::None,
        };
        let value = flows.text(body);
        let sink = is_no_page.sink(flows, slot, Qualifier::Untainted(kind), Pos::Expr(expr));
        flows.write_node(sink, Put::new(value, site));
    }

    fn fill_bean(
        &self,
        flows: &mut Flows,
        getter: ExprId,
        bean: Shape,
        groups: SourceGroups,
        site: SiteId,
    ) {
        flows.mark_filled(self.code.type_of(getter));
        let mut slot = flows.own_slot(Part::Result);
        if self.is_context(flows.method(), getter) {
            slot.severity = Some(Severity::Medium);
        }
        let source = flows.source(slot, groups, Pos::Expr(getter));
        let filled = flows.filled(source, bean);
        flows.write(bean.place, Put::new(filled, site));
    }

    /// What a base class of actions holds but never makes is mostly the current user or site, and no form. A
    /// request reaches into it only if the framework lets it name nested properties.
    fn is_context(&self, getter: MethodId, held: ExprId) -> bool {
        let class = self.code.decls.info(getter.class);
        let is_made = |&value: &ExprId| matches!(self.code.syntax(value), Expr::New(_));
        class.is_some_and(|class| class.modifiers.contains(Modifiers::ABSTRACT))
            && self.frameworks.survey().values(held).is_some_and(|it| !it.exprs.iter().any(is_made))
    }

    /// Whether the file has a literal that begins like a redirecting view name.
    fn names_redirects(&self) -> bool {
        let is_redirect = |expr: &Expr| match expr {
            Expr::Literal(Constant::String(text)) => text.starts_with(REDIRECT_VIEW),
            _ => false,
        };
        let search = || self.code.ir.bodies.exprs.iter().any(is_redirect);
        *self.frameworks.names_redirects.get_or_init(search)
    }
}

/// Whether a browser may run scripts in this media type, or in that of a constant with this name.
pub(super) fn is_page(media_type: &str) -> bool {
    let media_type = media_type.to_ascii_lowercase();
    ["html", "svg", "*/*", "all_value", "wildcard"].iter().any(|word| media_type.contains(word))
}
