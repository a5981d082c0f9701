//! Guards and sanitizers that limit the characters of a text: patterns, replacements and ranges.

use super::{Guard, Guarding, Subject, regex};
use crate::kind::{Kinds, SourceGroups};
use crate::lower::declarations::plain_slot;
use crate::lower::declarations::{KNOWN, follows_initializer};
use crate::lower::flow::{Filter, Place, Put, Shape, SiteId};
use crate::slot::{Declared, Part, SlotInfo};
use tainttyper_java::constant::Constant;
use tainttyper_java::info::{FieldId, FieldInfo};
use tainttyper_java::ir::{BinaryOp, Call, Case, CaseLabel, Expr, ExprId, Pos, Switch};
use tainttyper_java::typed::Meaning;

impl<'a> Guarding<'a, '_> {
    /// Where `c >= 'a' && c <= 'z'` holds, or `c < 'a' || c > 'z'` fails, `c` is one of those characters.
    pub fn narrow_to_range(&mut self, connective: BinaryOp, mut left: ExprId, right: ExprId) {
        if let Expr::Binary { op, right: last, .. } = *self.code.syntax(left)
            && op == connective
        {
            left = last;
        }
        let holds = connective == BinaryOp::And;
        let Some((tested, low, high)) = self.character_bound(right, holds) else { return };
        let Some((other, other_low, other_high)) = self.character_bound(left, holds) else {
            return;
        };
        let (low, high) = (low.max(other_low), high.min(other_high));
        if self.code.local_of(tested) == self.code.local_of(other)
            && let (Ok(low), Ok(high)) = (low.try_into(), high.try_into())
        {
            self.narrow(tested, None, regex::safe_within(low, high));
        }
    }

    /// In a switch over a character, a case has only its own, and the `default` none of the cases'. Equality
    /// alone cleans no character, since whoever picks among `<`, `b` and `>` can spell with them.
    pub fn narrow_character(&mut self, switch: &Switch, case: &Case) {
        let safe = if *case.labels == [CaseLabel::Default] {
            let listed = switch
                .cases
                .iter()
                .flat_map(|case| &case.labels)
                .filter_map(|label| self.character(label));
            regex::safe_without(listed.collect())
        } else {
            let own: Option<regex::Characters> =
                case.labels.iter().map(|label| self.character(label)).collect();
            own.map(regex::safe_with).unwrap_or_default()
        };
        self.narrow(switch.selector, None, safe);
    }

    fn character(&mut self, label: &CaseLabel) -> Option<regex::Characters> {
        let &CaseLabel::Value(label) = label else { return None };
        Some(regex::Characters::of(&self.locals.constant_string(label)?))
    }

    /// The local that is compared with a character, and its least and greatest value given the result.
    fn character_bound(&mut self, comparison: ExprId, holds: bool) -> Option<(ExprId, i32, i32)> {
        let Expr::Binary { op, left, right } = *self.code.syntax(comparison) else { return None };
        let (is_less, is_strict) = match op {
            BinaryOp::Less | BinaryOp::LessOrEqual => (true, op == BinaryOp::Less),
            BinaryOp::Greater | BinaryOp::GreaterOrEqual => (false, op == BinaryOp::Greater),
            _ => return None,
        };
        let is_local_first = matches!(self.code.syntax(right), Expr::Literal(_));
        let (tested, limit) = if is_local_first { (left, right) } else { (right, left) };
        let &Expr::Literal(Constant::Char(limit)) = self.code.syntax(limit) else { return None };
        self.code.local_of(tested)?;
        let (limit, gap) = (i32::from(limit), i32::from(is_strict == holds));
        let is_upper = (is_less == is_local_first) == holds;
        Some(if is_upper {
            (tested, i32::MIN, limit - gap)
        } else {
            (tested, limit + gap, i32::MAX)
        })
    }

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
        self.flows.write(place, Put { filter: Filter::of(!safe), ..Put::new(unfit, site) });
    }

    /// `replaceAll("[^a-z]", "")` sanitizes, and so does replacing both CR and LF, for logs and headers.
    pub fn with_characters_removed(&mut self, mut call: &'a Call, result: Shape) -> Shape {
        let Place::Value(value @ Some(_)) = result.place else { return result };
        let mut removed = regex::Characters::NONE;
        let mut added = regex::Characters::NONE;
        // A chain is searched only so far, or a long one would take quadratic time.
        for _ in 0..16 {
            let (Some(target), &[pattern, replacement]) = (call.target, &*call.args) else { break };
            let is_string = self.code.type_of(target).class_name() == Some(KNOWN.string);
            if !is_string || !matches!(call.name.as_str(), "replace" | "replaceAll") {
                break;
            }
            let (Some(pattern), Some(replacement)) =
                (self.locals.constant_string(pattern), self.locals.constant_string(replacement))
            else {
                break;
            };
            let is_regex = call.name == "replaceAll";
            if is_regex && replacement.contains('$') {
                break;
            }
            added |= regex::Characters::of(&replacement) - removed;
            removed |= regex::removed_by(&pattern, is_regex) - added;
            let earlier = self
                .locals
                .definition(target)
                .filter(|&earlier| self.has_literal_arguments(earlier));
            let Expr::Call(earlier) = self.code.syntax(earlier.unwrap_or(target)) else { break };
            call = earlier;
        }
        result
            .at(Place::Value(self.flows.filtered(value, Filter::of(!regex::safe_without(removed)))))
    }

    fn has_literal_arguments(&self, call: ExprId) -> bool {
        matches!(self.code.syntax(call), Expr::Call(call) if call.args.iter().all(|&arg| self.code.local_of(arg).is_none()))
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
