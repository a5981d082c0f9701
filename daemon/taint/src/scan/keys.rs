//! Constant keys that reach a map as an argument of a getter or a setter.
//!
//! A setter is told the key along with the value. A getter gives every value along with its key, and the call
//! picks. Each [`Tag`] holds for one method only, so it changes or ends wherever taint leaves a method.

use super::compact::Action;
use super::path::{Path, Paths, Step};
use super::port::Port;
use crate::operation::{ANY, Keying};
use crate::slot::Part;
use crate::summary::FileSummary;

/// What a key has to do with a value.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Tag {
    /// The setter that is about to be called is given this key.
    Naming,
    /// This method was given this key.
    Named,
    /// It is there only if this method was given this key.
    Asked,
    /// It is there only if the getter that has just returned was given this key.
    Answered,
}

/// How taint leaves the method that it is in.
#[derive(Clone, Copy, PartialEq)]
pub enum Leaving {
    AsArgument,
    AsResult,
    Otherwise,
}

impl Leaving {
    pub fn by(action: Action) -> Leaving {
        // `<T> T get(String key)` gives its result by a cast.
        let results = [Part::Result, Part::CastTo(0)].map(|part| Port::new(part, 0));
        match action {
            Action::Enter { .. } => Leaving::AsArgument,
            Action::Return { port, .. } if results.contains(&port) => Leaving::AsResult,
            _ => Leaving::Otherwise,
        }
    }
}

impl Paths {
    pub fn left(&mut self, path: Path, leaving: Leaving) -> Path {
        let (Step::Tagged(tag, key), rest) = self.split(path) else { return path };
        let tag = match (tag, leaving) {
            (Tag::Naming, Leaving::AsArgument) => Tag::Named,
            (Tag::Asked, Leaving::AsResult) => Tag::Answered,
            _ => return rest,
        };
        self.join(Step::Tagged(tag, key), rest)
    }

    pub fn keyed(&mut self, file: &FileSummary, keying: Keying, path: Path) -> Option<Path> {
        let (first, plain) = (self.split(path).0, self.without_key(path));
        let is_other = |index, key| file.name(index) != Some(key);
        let step = match (keying, first) {
            (Keying::Name(key), _) => file.name(key).map(|key| Step::Tagged(Tag::Naming, key)),
            (Keying::NameAsGiven, Step::Tagged(Tag::Named, key)) => {
                Some(Step::Tagged(Tag::Naming, key))
            }
            (Keying::PutAsGiven, Step::Tagged(Tag::Named, key)) => Some(Step::Key(key)),
            (Keying::GetAsGiven, Step::Key(key))
            | (Keying::Pick(ANY), Step::Tagged(Tag::Answered, key)) => {
                Some(Step::Tagged(Tag::Asked, key))
            }
            (Keying::Pick(ANY) | Keying::NameAsGiven, _) => return Some(path),
            (Keying::Pick(asked), Step::Tagged(Tag::Answered, key)) if is_other(asked, key) => {
                return None;
            }
            (Keying::Pick(_), Step::Key(_)) => return Some(path),
            _ => None,
        };
        Some(step.map_or(plain, |step| self.join(step, plain)))
    }
}
