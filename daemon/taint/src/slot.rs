//! Slots: the places where a qualifier can be written, and a few that only the analysis fills.

use crate::kind::Kind;
use crate::qualifier::Qualifier;
use crate::severity::Severity;
use serde::{Deserialize, Serialize};
use tainttyper_java::Name;
use tainttyper_java::info::MethodId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub struct Slot {
    pub class: Name,
    /// The index of the field, method or supertype, or [`Slot::NO_MEMBER`].
    pub member: u16,
    pub part: Part,
    /// The position in the type, counted in preorder: 0 is the top level.
    pub position: u16,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
pub enum Part {
    Field,
    /// A static final field that holds a function.
    Function,
    Receiver,
    Param(u8),
    Result,
    Extends,
    /// The bound of this type parameter of the class or method.
    Bound(u8),
    /// What unchecked casts have passed off as this type parameter.
    CastTo(u8),
    /// This type parameter as inner classes see it.
    Enclosing(u8),
    /// A local that the local class `class` uses.
    Captured,
    /// The instance of this class as its inner classes see it.
    Outer,
    /// The state that the class inherits from a library class.
    Inherited,
    /// The kinds that a match of the regular expression in this field is still unfit for.
    Pattern,
    /// What is stored under the key `class` in a session or a like store.
    Attribute,
    /// All that a call is given. `scan` passes it on to the result if the sources have no code for the method.
    Inputs,
    /// What is left of this parameter's taint where the method gives this verdict on it.
    Tested(u8, bool),
    /// The same where the parameter is then joined to the folder that the method has tested it with.
    Contained(u8, bool),
    /// What a method returns that looks like a helper for replacing, but is none.
    Unreplaced,
    /// What the method throws. It only names an origin.
    Thrown,
    /// A local variable. It only names a step or a requirement.
    Local,
}

impl Part {
    /// Whether it only tells a caller's guard what a method has let through.
    pub fn is_witness(self) -> bool {
        matches!(self, Part::Tested(..) | Part::Contained(..) | Part::Unreplaced)
    }
}

impl Slot {
    /// The class itself, or its initializers.
    pub const NO_MEMBER: u16 = u16::MAX;

    /// The method whose signature has this slot.
    pub fn method(self) -> Option<MethodId> {
        (matches!(self.part, Part::Receiver | Part::Param(_) | Part::Result)
            || self.part.is_witness())
        .then_some(MethodId { class: self.class, index: self.member })
    }
}

/// Where a slot's qualifier comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Declared {
    /// Nothing is written: `@Tainted` for `check`, to be chosen by `infer`, solved by `scan`.
    Default,
    Written(Qualifier),
    /// The least qualifier that fits all that [defines](crate::summary::NodeKind::defines) it.
    Solved,
}

impl Declared {
    pub(crate) fn written(self) -> Option<Qualifier> {
        match self {
            Declared::Written(qualifier) => Some(qualifier),
            Declared::Default | Declared::Solved => None,
        }
    }
}

/// A slot with what is needed to judge and to name it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct SlotInfo {
    pub slot: Slot,
    pub declared: Declared,
    /// The name of the field, method or local.
    pub member_name: Name,
    /// Empty unless it is a parameter whose name is known.
    pub param_name: Name,
    /// The class that any object there has, unless the type can hold objects of all classes.
    pub value_class: Option<Name>,
    /// What a stub says of this source or sink.
    pub severity: Option<Severity>,
    /// It is the result of a method with the role `@ResponseBytes`.
    pub is_response_bytes: bool,
}

impl SlotInfo {
    /// The most that a flaw of this kind at this sink can be.
    pub fn harm(&self, kind: Kind) -> Severity {
        self.severity.unwrap_or(kind.severity())
    }

    /// The member, as in `Statement.execute` or `new File`.
    pub fn member(&self) -> String {
        let class = simple_name(self.slot.class);
        match self.member_name.as_str() {
            "<init>" => format!("new {class}"),
            name if class.is_empty() => name.to_owned(),
            name => format!("{class}.{name}"),
        }
    }

    /// A noun phrase, as in "parameter `sql` of `Dao.run`".
    pub fn describe(&self) -> String {
        let (member, class) = (self.member(), simple_name(self.slot.class));
        let whole = match self.slot.part {
            Part::Field | Part::Function => format!("field `{member}`"),
            Part::Receiver => format!("the receiver of `{member}`"),
            Part::Param(index) if self.param_name.is_empty() => {
                format!("argument {} of `{member}`", index as u32 + 1)
            }
            Part::Param(_) => format!("parameter `{}` of `{member}`", self.param_name),
            Part::Result | Part::Unreplaced => format!("the result of `{member}`"),
            Part::Extends => return format!("a type argument of the supertype of `{class}`"),
            Part::Bound(_) | Part::Enclosing(_) => {
                format!("type parameter `{}` of `{class}`", self.member_name)
            }
            Part::CastTo(_) => format!("an unchecked cast to `{}` in `{class}`", self.member_name),
            Part::Inputs | Part::Tested(..) | Part::Contained(..) => {
                format!("an argument of `{member}`")
            }
            Part::Thrown => format!("an exception from `{member}`"),
            Part::Local if self.member_name.is_empty() => "the written type".to_owned(),
            Part::Captured | Part::Local => format!("`{}`", self.member_name),
            Part::Inherited => format!("the inherited state of `{class}`"),
            Part::Outer => format!("the enclosing `{class}`"),
            Part::Pattern => format!("pattern `{member}`"),
            Part::Attribute if self.slot.class.is_empty() => "an attribute".to_owned(),
            Part::Attribute => format!("attribute `{}`", self.slot.class),
        };
        if self.slot.position == 0 { whole } else { format!("the contents of {whole}") }
    }
}

/// `Map.Entry` for `java.util.Map$Entry`. The numbers in the names of local classes are left out, since
/// they change with edits elsewhere in the file.
pub fn simple_name(class: Name) -> String {
    let nested = class.rsplit('.').next().unwrap_or_default().split('$');
    let parts = nested.map(|part| part.trim_start_matches(|c: char| c.is_ascii_digit()));
    parts.filter(|part| !part.is_empty()).collect::<Vec<_>>().join(".")
}
