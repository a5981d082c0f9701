//! Whether a response is declared to be no page: by its method, a helper or the callers in the file, or in
//! the headers that are returned with it.

use super::response::is_page;
use super::{Budget, Frameworks};
use crate::lower::calls::Assurance;
use crate::lower::declarations::KNOWN;
use crate::model::Role;
use tainttyper_java::Name;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{BinaryOp, Expr, ExprId, Modifiers};

/// How deep helpers are searched for a declaration.
const HELPER_DEPTH: u32 = 2;

#[derive(Clone, Copy, PartialEq)]
enum Media {
    /// A browser saves it, whatever its type.
    Attachment,
    Inert,
    /// It runs scripts only in elements of certain namespaces.
    Xml,
    /// Also a type that is not known.
    Page,
}

#[derive(Clone, Copy)]
struct Declared {
    media: Media,
    /// It is declared on every path.
    is_sure: bool,
}

/// For declarations in the order of the code. `None` if there are none.
fn judge(all: &[Declared]) -> Option<Assurance> {
    let any = |media| all.iter().any(|it| it.media == media);
    let surely = |media| all.iter().any(|it| it.media == media && it.is_sure);
    let is_only_inert = surely(Media::Inert) && !any(Media::Page) && !any(Media::Xml);
    Some(match all {
        [] => return None,
        _ if surely(Media::Attachment) || is_only_inert => Assurance::Full,
        _ if all.iter().rfind(|it| it.is_sure).is_some_and(|it| it.media == Media::Page) => {
            Assurance::None
        }
        _ if all.iter().all(|it| it.media == Media::Page) => Assurance::None,
        _ => Assurance::Partial,
    })
}

impl Frameworks<'_> {
    /// For a call such as `response.getWriter()`.
    pub fn is_no_page(&self, writer: ExprId) -> Assurance {
        let response = self.code.receiver_class(writer);
        response
            .and_then(|it| self.declared_at(writer, it, &Budget::new()))
            .unwrap_or(Assurance::None)
    }

    /// Whether a call hands on a response that its own method has declared to be no page.
    pub fn passes_no_page(&self, call: ExprId, response: Name) -> bool {
        judge(&self.declared_around(call, response)) == Some(Assurance::Full)
    }

    fn declared_at(&self, place: ExprId, response: Name, budget: &Budget) -> Option<Assurance> {
        budget.spend()?;
        judge(&self.declared_around(place, response)).or_else(|| {
            let survey = self.survey();
            let method = survey.method_of(place)?;
            let most =
                if survey.has_all_callers(method) { Assurance::Full } else { Assurance::Partial };
            let at_call =
                |&call| self.declared_at(call, response, budget).unwrap_or(Assurance::None);
            survey.callers(method).iter().map(|call| at_call(call).min(most)).min()
        })
    }

    fn declared_around(&self, place: ExprId, response: Name) -> Vec<Declared> {
        let survey = self.survey();
        let before: Vec<_> = survey.before(place).collect();
        let mut all = Vec::new();
        for &call in survey.method_of(place).map_or(&[][..], |method| survey.calls_in(method)) {
            let mut declared = Vec::new();
            self.declared_by(call, response, true, HELPER_DEPTH, &mut declared);
            // A type may also be set between taking the writer and writing.
            let is_sure = !declared.is_empty()
                && (before.contains(&call) || survey.precedes_uses(call, place));
            if is_sure || !survey.is_leaving(call) {
                all.extend(
                    declared.iter().map(|it| Declared { is_sure: is_sure && it.is_sure, ..*it }),
                );
            }
        }
        all
    }

    fn declared_by(
        &self,
        call: ExprId,
        response: Name,
        is_sure: bool,
        depth: u32,
        all: &mut Vec<Declared>,
    ) {
        let (code, survey) = (self.code, self.survey());
        let is_response = |expr| {
            let related = |class| {
                self.decls.is_subclass(class, response) || self.decls.is_subclass(response, class)
            };
            code.type_of(expr)
                .class_name()
                .is_some_and(|class| class != KNOWN.object && related(class))
        };
        if code.receiver(call).is_some_and(is_response) {
            all.extend(self.media(call).map(|media| Declared { media, is_sure }));
        } else if let Some(helper) = survey.helper(call)
            && depth > 0
            && code.arguments(call).iter().any(|&arg| is_response(arg))
        {
            for &inner in survey.calls_in(helper) {
                let is_sure = is_sure && survey.is_unconditional(inner) && survey.is_final(helper);
                self.declared_by(inner, response, is_sure, depth - 1, all);
            }
        }
    }

    /// For an object of the class `wrapper` that a handler returns.
    pub(super) fn wraps_no_page(&self, returned: ExprId, wrapper: Name) -> Assurance {
        self.carried(returned, wrapper, &Budget::new()).unwrap_or(Assurance::None)
    }

    /// What a wrapper, its builder or its headers declare.
    fn carried(&self, object: ExprId, wrapper: Name, budget: &Budget) -> Option<Assurance> {
        budget.spend()?;
        let (code, survey) = (self.code, self.survey());
        let mut declared =
            Vec::from_iter(self.media(object).map(|media| Declared { media, is_sure: true }));
        if let Some(variable) = self.code.variable(object) {
            declared.extend(survey.calls_on(variable).iter().filter_map(|&call| {
                let is_sure =
                    survey.is_private(variable) && survey.has_set_up(call, variable, object);
                Some(Declared { media: self.media(call)?, is_sure })
            }));
        }
        if !declared.is_empty() {
            return judge(&declared);
        }
        if let Some(values) = survey.values(object) {
            let most = if values.is_complete { Assurance::Full } else { Assurance::Partial };
            let each: Vec<_> =
                values.exprs.iter().map(|&it| self.carried(it, wrapper, budget)).collect();
            each.iter().find(|it| it.is_some())?;
            return each.into_iter().map(|it| it.unwrap_or(Assurance::None).min(most)).min();
        }
        // A client's call gives such a wrapper too, but the headers that it takes are those of its request.
        let maker = match code.syntax(object) {
            Expr::New(_) => code.type_of(object).class_name()?,
            _ => code.receiver_class(object)?,
        };
        maker.starts_with(wrapper.as_str()).then_some(())?;
        let parts = code.receiver(object).into_iter().chain(code.arguments(object).iter().copied());
        let objects =
            parts.filter(|&it| code.type_of(it).class_name().is_some_and(|it| it != KNOWN.string));
        objects.filter_map(|part| self.carried(part, wrapper, budget)).min()
    }

    /// Whether these headers were given a `Location` by name that is not constant.
    pub fn holds_location(&self, headers: ExprId) -> bool {
        let survey = self.survey();
        let is_open = |value| {
            self.leading_text(value, &Budget::new())
                .is_none_or(|(text, _)| text.len() < 2 || text.ends_with("//"))
        };
        let sets_location = |&call| {
            self.header(call).is_some_and(|(name, value)| name == "location" && is_open(value))
        };
        self.code
            .variable(headers)
            .is_some_and(|variable| survey.calls_on(variable).iter().any(sets_location))
    }

    /// The name, in lower case, and the value of the header that a call sets.
    fn header(&self, call: ExprId) -> Option<(String, ExprId)> {
        let Role::SetsHeader(index) = self.code.role(call)? else { return None };
        let &[name, value, ..] = self.code.arguments(call).get(index..)? else { return None };
        let (name, _) =
            self.leading_text(name, &Budget::new()).filter(|(_, is_whole)| *is_whole)?;
        Some((name.to_ascii_lowercase(), value))
    }

    fn media(&self, call: ExprId) -> Option<Media> {
        let budget = &Budget::new();
        let value = match self.code.role(call)? {
            Role::SetsContentType(index, _) => *self.code.arguments(call).get(index)?,
            _ => match self.header(call)? {
                (name, value) if name == "content-type" => value,
                (name, value) if name == "content-disposition" => {
                    let (text, _) = self.leading_text(value, budget)?;
                    return text.starts_with("attachment").then_some(Media::Attachment);
                }
                _ => return None,
            },
        };
        Some(match self.media_type(value, budget).map(|name| name.to_ascii_lowercase()) {
            Some(name) if is_page(&name) || name == "all" || name.contains("multipart") => {
                Media::Page
            }
            Some(name) if name.contains("xml") || name.contains("xsl") => Media::Xml,
            Some(_) => Media::Inert,
            None => Media::Page,
        })
    }

    /// Its text, or the name of its constant.
    fn media_type(&self, value: ExprId, budget: &Budget) -> Option<String> {
        let class = self.code.type_of(value).class_name().filter(|&class| class != KNOWN.string);
        if let Some((id, owner)) =
            self.code.named_field(value).filter(|(id, _)| Some(id.class) == class)
        {
            let field = &owner.fields[usize::from(id.index)];
            return field
                .modifiers
                .contains(Modifiers::STATIC | Modifiers::FINAL)
                .then(|| field.name.to_string());
        }
        // `MediaType.valueOf("text/csv")`
        let text = match *self.code.arguments(value) {
            [text] if class.is_some() && self.code.receiver_class(value) == class => text,
            _ => value,
        };
        let (text, is_whole) = self.leading_text(text, budget)?;
        (text.contains('/') && (is_whole || text.contains(';'))).then_some(text)
    }

    /// The constant that a text always begins with, and whether that is all of it.
    pub(super) fn leading_text(&self, text: ExprId, budget: &Budget) -> Option<(String, bool)> {
        budget.spend()?;
        let field = self.code.named_field(text);
        let constant =
            field.and_then(|(id, class)| class.fields[usize::from(id.index)].constant.clone());
        match (self.code.syntax(text), &constant) {
            (Expr::Literal(Constant::String(text)), _) | (_, Some(Constant::String(text))) => {
                Some((text.to_string(), true))
            }
            (Expr::Binary { op: BinaryOp::Add, left, right }, _) => {
                let (start, is_whole) = self.leading_text(*left, budget)?;
                let rest = is_whole.then(|| self.leading_text(*right, budget)).flatten();
                let (rest, is_whole) = rest.unwrap_or_default();
                Some((start + &rest, is_whole))
            }
            _ => {
                let values = self.survey().values(text).filter(|values| values.is_complete)?;
                let [only] = values.exprs[..] else { return None };
                self.leading_text(only, budget)
            }
        }
    }
}
