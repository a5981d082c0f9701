//! Access paths: where within a value its taint sits.

use super::keys::Tag;
use crate::operation::Storing;
use crate::slot::{Part, Slot, SlotInfo};
use rustc_hash::FxHashMap;
use tainttyper_java::Name;

/// A path, by its number in [`Paths`].
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Path(u32);

impl Path {
    /// The value itself.
    pub const TEXT: Path = Path(0);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Field {
    pub slot: Slot,
    /// What is known of the class of the object that has the field.
    pub class: Name,
    pub way: Storing,
    /// Its type says what class of object it holds.
    pub is_typed: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Step {
    Text,
    Field(Field),
    /// It only tells the entries of a map apart. Whatever does not ask for a key sees through it.
    Key(Name),
    /// The same for a key that is an argument.
    Tagged(Tag, Name),
    /// The result of an object's `toString`. All but a cast sees through it.
    Printed,
    /// Likewise a string that is held as an `Object`.
    Boxed,
    /// Text from an exception that has come a long way. It may be shown, but is not followed into shared state.
    Message,
    /// Every field, at any depth, of an object of this class or of any.
    Filled(Option<Name>),
    /// No step, but marks the rest as on its way to the shared objects of its class.
    Shared {
        is_guess: bool,
    },
}

#[derive(Clone, Copy)]
struct Entry {
    first: Step,
    rest: Path,
    fields: u8,
}

pub struct Paths {
    entries: Vec<Entry>,
    numbers: FxHashMap<(Step, Path), Path>,
}

impl Default for Paths {
    fn default() -> Paths {
        let text = Entry { first: Step::Text, rest: Path::TEXT, fields: 0 };
        Paths { entries: vec![text], numbers: FxHashMap::default() }
    }
}

impl Paths {
    pub fn join(&mut self, first: Step, rest: Path) -> Path {
        *self.numbers.entry((first, rest)).or_insert_with(|| {
            let fields = self.entries[rest.0 as usize].fields;
            let fields = fields + u8::from(matches!(first, Step::Field(_)));
            self.entries.push(Entry { first, rest, fields });
            Path(self.entries.len() as u32 - 1)
        })
    }

    pub fn split(&self, path: Path) -> (Step, Path) {
        let entry = &self.entries[path.0 as usize];
        (entry.first, entry.rest)
    }

    pub fn steps(&self, path: Path) -> impl Iterator<Item = Step> {
        let next = |&(_, rest): &(Step, Path)| Some(self.split(rest));
        let steps = std::iter::successors(Some(self.split(path)), next).map(|(step, _)| step);
        steps.take_while(|step| *step != Step::Text)
    }

    pub fn without_key(&self, path: Path) -> Path {
        match self.split(path) {
            (Step::Key(_) | Step::Tagged(..), rest) => rest,
            _ => path,
        }
    }

    /// Whether the value itself is tainted, and not a field of it.
    pub fn is_text(&self, path: Path) -> bool {
        self.as_text(path).is_some()
    }

    /// The path once the value is turned into a string.
    pub fn as_text(&self, path: Path) -> Option<Path> {
        if path == Path::TEXT {
            return Some(path);
        }
        // Whatever is made of a getter's answer still depends on the key.
        if let (Step::Tagged(Tag::Asked, _), Path::TEXT) = self.split(path) {
            return Some(path);
        }
        let plain = self.without_key(path);
        match self.split(plain).0 {
            Step::Text | Step::Printed | Step::Boxed => Some(Path::TEXT),
            Step::Message => Some(plain),
            _ => None,
        }
    }

    pub fn is_message(&self, path: Path) -> bool {
        self.steps(path).last() == Some(Step::Message)
    }

    pub fn first_field(&self, path: Path) -> Option<(Field, Path)> {
        match self.split(self.without_key(path)) {
            (Step::Field(field), rest) => Some((field, rest)),
            _ => None,
        }
    }

    /// Whether the path may be put behind this field. One that has the field already would grow without end.
    pub fn has_room(&self, path: Path, slot: Slot, limit: u8) -> bool {
        let is_same = |step| matches!(step, Step::Field(field) if field.slot == slot);
        self.entries[path.0 as usize].fields < limit && !self.steps(path).any(is_same)
    }

    /// The part of a path that all readers of its first field see, once the outermost object is shared. An object
    /// in a field for any object is shared itself, or it would be followed to wherever the program handles
    /// objects of no known class.
    pub fn shared_part(&self, path: Path) -> Option<(Field, Path)> {
        let (mut field, mut rest) = self.first_field(path)?;
        while !field.is_typed
            && let Some(inner) = self.first_field(rest)
        {
            (field, rest) = inner;
        }
        Some((field, rest))
    }
}

impl Field {
    pub fn new(info: &SlotInfo, class: Option<Name>, way: Storing) -> Field {
        let class = class.unwrap_or(info.slot.class);
        Field { slot: info.slot, class, way, is_typed: info.value_class.is_some() }
    }

    /// The slot of the field's top level.
    pub fn whole(self) -> Slot {
        Slot { position: 0, ..self.slot }
    }

    /// Whether the sources declare it, unlike the state that a class inherits from a library.
    pub fn is_declared(self) -> bool {
        self.slot.part == Part::Field
    }
}
