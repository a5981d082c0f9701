//! Guards that limit the characters of a text: patterns.

use super::{Guard, Guarding, Subject, regex};
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::{follows_initializer, plain_slot};
use crate::lower::flow::{Filter, Put, SiteId};
use crate::slot::{Declared, Part, SlotInfo};
use tainttyper_java::info::{FieldId, FieldInfo};
use tainttyper_java::ir::{Call, Expr, ExprId, Pos};
use tainttyper_java::typed::Meaning;

impl<'a> Guarding<'a, '_> {
    pub(super) fn note_match(&mut self, id: ExprId, call: &'a Call, class: &str) {
        let matching = |this: &mut Self, pattern, tested| {
            let guard = this.guard(tested, None, Kinds::all(), true)?;
            this.matching(pattern, guard)
        };
        match (class, call.name.as_str(), call.target, &*call.args) {
            ("java.lang.String", "matches", Some(tested), &[pattern])
            | ("java.util.regex.Pattern", "matches", _, &[pattern, tested]) => {
                let guard = matching(self, pattern, tested);
                self.add_guard(id, guard);
            }
            ("java.util.regex.Pattern", "matcher", Some(pattern), &[tested]) => {
                let guard = matching(self, pattern, tested);
                self.guards.of_matchers.extend(guard.map(|guard| (id, guard)));
            }
            (
                "java.util.regex.Matcher",
                name @ ("matches" | "reset" | "usePattern" | "region"),
                Some(matcher),
                _,
            ) => {
                let made = self.locals.definition(matcher).unwrap_or(matcher);
                let Some(&guard) = self.guards.of_matchers.get(&made) else { return };
                if name != "matches" {
                    self.guards.of_matchers.remove(&made);
                    return;
                }
                // Nothing has watched over a path since the matcher was made.
                self.add_guard(
                    id,
                    Some(guard).filter(|guard| {
                        made == matcher || matches!(guard.subject, Subject::Local(..))
                    }),
                );
                // Its groups are parts of what matched.
                let local = self
                    .code
                    .local_of(matcher)
                    .and_then(|local| Some((local, self.locals.assignment_of(local)?)));
                self.add_guard(
                    id,
                    local.map(|(local, assignment)| Guard {
                        subject: Subject::Local(local, assignment),
                        ..guard
                    }),
                );
            }
            _ => {}
        }
    }

    /// The guard that a full match of this pattern, a string or a `Pattern`, gives.
    fn matching(&mut self, pattern: ExprId, guard: Guard) -> Option<Guard> {
        if let Some(text) = self.pattern_text(pattern) {
            return Some(Guard { kinds: regex::safe_if_matched(&text), ..guard });
        }
        let (id, class) = self.code.named_field(pattern)?;
        let field = &class.fields[usize::from(id.index)];
        let slot = pattern_slot(id, field).filter(|_| self.decls.is_annotated(id.class))?;
        let unsafe_kinds = self.flows.shared_slot(slot, Filter::ALL, Pos::Expr(pattern));
        Some(Guard { witness: self.flows.read(unsafe_kinds), ..guard })
    }

    fn pattern_text(&mut self, pattern: ExprId) -> Option<Box<str>> {
        if let Some(text) = self.locals.constant_string(pattern) {
            return Some(text);
        }
        let made = self.locals.definition(pattern).unwrap_or(pattern);
        let Expr::Call(call) = self.code.syntax(made) else { return None };
        let is_compile = matches!(self.code.meaning(made), Meaning::Call(call) if call.method.class == "java.util.regex.Pattern")
            && call.name == "compile";
        // A local in the call may have changed since.
        let text = *call.args.first().filter(|&&text| {
            is_compile && (made == pattern || self.code.local_of(text).is_none())
        })?;
        self.locals.constant_string(text)
    }

    /// Publishes, as the taint of a slot, what a match of a static final `Pattern` is still unfit for.
    pub fn define_pattern(&mut self, id: FieldId, field: &FieldInfo, value: ExprId, site: SiteId) {
        let Some(slot) = pattern_slot(id, field) else { return };
        let safe =
            self.pattern_text(value).map(|text| regex::safe_if_matched(&text)).unwrap_or_default();
        let place = self.flows.shared_slot(slot, Filter::ALL, Pos::Expr(value));
        let unfit = self.flows.source(slot, SourceGroups::empty(), Pos::Expr(value));
        self.flows.write(place, Put { filter: Filter::of(!safe.whole()), ..Put::new(unfit, site) });
    }

    /// The pattern and the text of `PATTERN.matcher(text)`, if the pattern has no flags.
    pub(super) fn matched_by(&mut self, matcher: ExprId) -> Option<(Box<str>, ExprId)> {
        let pattern = self.code.receiver_of(matcher, "matcher", 1)?;
        let made = self.code.final_value(pattern).unwrap_or(self.locals.fresh_definition(pattern));
        let text = self.pattern_text(made).filter(|_| self.code.arguments(made).len() == 1)?;
        Some((text, self.code.arguments(matcher)[0]))
    }
}

fn pattern_slot(id: FieldId, field: &FieldInfo) -> Option<SlotInfo> {
    let is_pattern =
        follows_initializer(field) && field.ty.ty.class_name()? == "java.util.regex.Pattern";
    is_pattern.then(|| SlotInfo {
        declared: Declared::Solved,
        ..plain_slot(id.class, id.index, Part::Pattern, field.name)
    })
}
