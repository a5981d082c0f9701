//! What each [`Operation`] makes of a path.

use super::bounds::Bounds;
use super::hierarchy::Hierarchy;
use super::keys::Leaving;
use super::path::{Field, Path, Paths, Step};
use crate::operation::{NameIndex, Operation, Storing};
use crate::summary::FileSummary;
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};
use tainttyper_java::Name;

#[derive(Clone, Copy)]
pub enum Effect {
    Pass(Path),
    /// All that passes is unfit again for every kind.
    Decode(Path),
    Guess(Path),
    /// Every reader of the field sees it. It is a guess if the path only got too long to follow.
    Share {
        field: Field,
        rest: Path,
        is_guess: bool,
    },
}

pub type Effects = SmallVec<[Effect; 2]>;

pub struct Objects<'a> {
    pub paths: Paths,
    hierarchy: &'a Hierarchy<'a>,
    bounds: Bounds,
    /// By class: the most fields in a path.
    limits: FxHashMap<Name, u8>,
    narrowings: FxHashMap<(Name, Name), Option<Name>>,
}

impl<'a> Objects<'a> {
    pub fn new(hierarchy: &'a Hierarchy<'a>, bounds: Bounds) -> Objects<'a> {
        let (paths, limits, narrowings) = Default::default();
        Objects { paths, hierarchy, bounds, limits, narrowings }
    }

    /// If `is_late`, the taint got into the object after the call, which cannot have read it.
    pub fn apply(
        &mut self,
        file: &FileSummary,
        operation: Operation,
        path: Path,
        is_late: bool,
    ) -> Effects {
        let name = |index: NameIndex| file.name(index);
        let slot = |index| file.slot(index).slot;
        let plain = self.paths.without_key(path);
        let (first, rest) = self.paths.split(plain);
        let is_text = self.paths.is_text(plain);
        let effect = match (operation, first) {
            (Operation::Load { slot: index, holder, .. }, Step::Field(field)) => {
                let is_read = field.slot == slot(index)
                    && !(is_late && field.way == Storing::Assigned)
                    && self.can_be(field.class, name(holder));
                is_read.then_some(Effect::Pass(rest))
            }
            (Operation::Load { holder, value, is_transient, .. }, Step::Filled(class))
                if !is_late && class.is_none_or(|class| self.can_be(class, name(holder))) =>
            {
                // Deserializers skip a transient field, unless they go by its setter.
                let effect = if is_transient { Effect::Guess } else { Effect::Pass };
                let mut effects = smallvec![effect(Path::TEXT)];
                effects.extend(name(value).map(|class| effect(self.filled(Some(class)))));
                return effects;
            }
            (Operation::LoadChanges { slot: index, holder }, Step::Field(field)) => {
                let is_change = field.slot == slot(index) && field.way != Storing::Assigned;
                (is_change && self.can_be(field.class, name(holder))).then_some(Effect::Pass(rest))
            }
            (Operation::Store { slot: index, holder, way }, _) if self.is_kept(plain) => {
                let field = Field::new(file.slot(index), name(holder), way);
                let path = self.paths.left(path, Leaving::Otherwise);
                Some(self.store(field, path))
            }
            (Operation::Overwrite(index), Step::Field(field)) if field.whole() == slot(index) => {
                None
            }
            (Operation::Overwrite(_) | Operation::OverwriteBy { .. }, _) => {
                Some(Effect::Pass(path))
            }
            (Operation::Narrow(_), Step::Printed | Step::Boxed) => None,
            (Operation::Narrow(class), _) => self.cast(path, name(class)).map(Effect::Pass),
            (Operation::Mutated { class, .. }, Step::Field(_)) => {
                let narrowed = self.cast(plain, name(class));
                narrowed
                    .and_then(|path| self.paths.first_field(path))
                    .map(|(field, rest)| self.in_field(field, rest))
            }
            (Operation::Cast(class) | Operation::Mutated { class, .. }, _) if !is_text => {
                self.cast(plain, name(class)).map(Effect::Pass)
            }
            (Operation::CastToText, Step::Text | Step::Boxed | Step::Message) => {
                self.paths.as_text(plain).map(|text| Effect::Pass(self.tagged_as(path, text)))
            }
            (Operation::Box, Step::Text) if !matches!(self.paths.split(path).0, Step::Key(_)) => {
                let boxed = self.paths.join(Step::Boxed, Path::TEXT);
                Some(Effect::Pass(self.tagged_as(path, boxed)))
            }
            (Operation::Box | Operation::Print, Step::Message) => Some(Effect::Pass(plain)),
            (Operation::Box, _) => Some(Effect::Pass(path)),
            (Operation::Fill(class), _) if is_text => {
                Some(Effect::Decode(self.filled(name(class))))
            }
            (Operation::Print, _) if is_text => {
                Some(Effect::Pass(self.paths.join(Step::Printed, Path::TEXT)))
            }
            (Operation::PutKey(key), _) => Some(Effect::Pass(
                name(key).map_or(plain, |key| self.paths.join(Step::Key(key), plain)),
            )),
            (Operation::GetKey(key), _) => match (self.paths.split(path).0, name(key)) {
                (Step::Key(stored), Some(asked)) if stored != asked => None,
                _ => Some(Effect::Pass(plain)),
            },
            (Operation::GetPrefixed(prefix), _) => match (self.paths.split(path).0, name(prefix)) {
                (Step::Key(stored), Some(prefix)) if !stored.starts_with(prefix.as_str()) => None,
                _ => Some(Effect::Pass(plain)),
            },
            (Operation::Keyed(keying), _) => self.paths.keyed(file, keying, path).map(Effect::Pass),
            (Operation::Expose, Step::Field(field)) if !field.is_declared() => None,
            (Operation::Share | Operation::Expose, _) => self.share(plain, false),
            (Operation::Guess(_) | Operation::UnknownTest, _) => Some(Effect::Guess(path)),
            _ => None,
        };
        effect.into_iter().collect()
    }

    /// The path in an object that turns out to be of this class, if it can be. Text has no class.
    pub fn cast(&mut self, path: Path, class: Option<Name>) -> Option<Path> {
        let Some(class) = class else { return Some(path) };
        Some(match self.paths.split(self.paths.without_key(path)) {
            (Step::Field(field), rest) if field.class != class => {
                let class = self.narrowed(field.class, class)?;
                self.paths.join(Step::Field(Field { class, ..field }), rest)
            }
            (Step::Filled(None), _) => self.filled(Some(class)),
            (Step::Filled(Some(known)), _) => {
                let class = self.narrowed(known, class)?;
                self.filled(Some(class))
            }
            _ => path,
        })
    }

    /// Whether an object with taint at this path can be of the class.
    pub fn admits(&mut self, path: Path, class: Name) -> bool {
        match self.paths.split(self.paths.without_key(path)).0 {
            Step::Field(Field { class: known, .. }) | Step::Filled(Some(known)) => {
                self.can_be(known, Some(class))
            }
            _ => true,
        }
    }

    pub fn share(&self, path: Path, is_guess: bool) -> Option<Effect> {
        let (field, rest) = self.paths.shared_part(path)?;
        Some(Effect::Share { field, rest, is_guess })
    }

    /// Whether taint at this path is followed into a field. Far from its deserializer, an object of no known
    /// class would be taken for every object that passes through the same field.
    pub fn is_kept(&self, path: Path) -> bool {
        self.paths.split(path).0 != Step::Filled(None)
    }

    /// What the bounds leave of a path.
    pub fn bounded(&self, path: Path) -> Path {
        if !self.bounds.is_flat() {
            return path;
        }
        let plain = self.paths.without_key(path);
        if self.paths.is_text(plain) { Path::TEXT } else { plain }
    }

    pub fn is_flat(&self) -> bool {
        self.bounds.is_flat()
    }

    fn store(&mut self, field: Field, path: Path) -> Effect {
        let limit = self.limits.entry(field.class);
        let limit = *limit.or_insert_with(|| self.bounds.fields(self.hierarchy.uses(field.class)));
        if self.paths.has_room(path, field.slot, limit) || self.hierarchy.is_managed(field.class) {
            return self.in_field(field, path);
        }
        let whole = self.paths.join(Step::Field(field), path);
        self.share(whole, true).expect("it starts with a field")
    }

    fn in_field(&mut self, field: Field, rest: Path) -> Effect {
        let whole = self.paths.join(Step::Field(field), rest);
        match self.hierarchy.is_managed(field.class) {
            true => self.share(whole, false).expect("it starts with a field"),
            false => Effect::Pass(whole),
        }
    }

    fn tagged_as(&mut self, model: Path, plain: Path) -> Path {
        match self.paths.split(model).0 {
            tag @ Step::Tagged(..) => self.paths.join(tag, plain),
            _ => plain,
        }
    }

    fn filled(&mut self, class: Option<Name>) -> Path {
        self.paths.join(Step::Filled(class), Path::TEXT)
    }

    pub fn can_be(&mut self, known: Name, class: Option<Name>) -> bool {
        class.is_none_or(|class| class == known || self.narrowed(known, class).is_some())
    }

    fn narrowed(&mut self, known: Name, found: Name) -> Option<Name> {
        let hierarchy = self.hierarchy;
        *self.narrowings.entry((known, found)).or_insert_with(|| hierarchy.narrowed(known, found))
    }
}
