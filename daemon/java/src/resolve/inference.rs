//! Inference variables, their bounds, and their resolution (JLS 18.1, 18.3, 18.4).
//!
//! There is no bound set to copy. Variables are changed in place, and a trail lets an overload candidate's
//! changes be taken back, so a nested call is worked out once however many candidates look at it.

use super::ty::{Origin, Ty, TyList, TypeVar, Types};
use crate::program::with_stack;
use smallvec::SmallVec;
use std::cell::Cell;
use std::ptr;

#[derive(Default)]
pub(super) struct InferenceVar<'a> {
    /// Set by an equality, so it may mention other variables.
    pub value: Cell<Option<Ty<'a>>>,
    /// By [`Side`].
    bounds: [BoundList<'a>; 2],
    /// It was related to something unknown, so its lack of bounds does not mean `Object`.
    met_unknown: Cell<bool>,
    /// Its place, from 1, on the stack of the search for variables that depend on each other.
    depth: Cell<usize>,
}

pub(super) type Variables<'a> = SmallVec<[&'a InferenceVar<'a>; 4]>;

type BoundList<'a> = Cell<Option<&'a Bound<'a>>>;

pub(super) struct Bound<'a> {
    ty: Ty<'a>,
    next: Option<&'a Bound<'a>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Side {
    Lower,
    Upper,
}

pub(super) enum Undo<'a> {
    Bound(&'a BoundList<'a>),
    Value(&'a InferenceVar<'a>),
    Flag(&'a Cell<bool>),
}

impl<'a> InferenceVar<'a> {
    /// Newest first.
    pub fn bounds(&self, side: Side) -> impl Iterator<Item = Ty<'a>> + use<'a> {
        std::iter::successors(self.bounds[side as usize].get(), |bound| bound.next)
            .map(|bound| bound.ty)
    }

    /// The variables without a value in its bounds.
    pub fn dependencies(&self) -> Variables<'a> {
        free_variables(self.bounds(Side::Lower).chain(self.bounds(Side::Upper)))
    }
}

/// The inference variables without a value that the types mention.
pub(super) fn free_variables<'a>(types: impl IntoIterator<Item = Ty<'a>>) -> Variables<'a> {
    let mut found = Variables::new();
    let mut pending = TyList::new();
    // Values can share parts, and their tree can be exponentially larger than they are.
    let mut seen = rustc_hash::FxHashSet::default();
    for ty in types.into_iter().filter(|ty| ty.is_open()) {
        pending.push(ty);
        while let Some(ty) = pending.pop() {
            match ty.resolved() {
                Ty::Infer(variable) => found.push(variable),
                Ty::Class(class)
                    if class.is_open
                        && (!matches!(ty, Ty::Infer(_)) || seen.insert(ptr::from_ref(class))) =>
                {
                    pending
                        .extend(class.args.iter().rev().copied().chain(class.outer.map(Ty::Class)));
                }
                Ty::Array(part) | Ty::Extends(part) | Ty::Super(part) => pending.push(*part),
                Ty::Var(TypeVar { origin: Origin::Capture { wildcard, .. }, .. }) => {
                    pending.push(*wildcard)
                }
                Ty::Intersection(parts) => pending.extend_from_slice(parts),
                _ => {}
            }
        }
    }
    found
}

impl<'a> Types<'a> {
    pub fn inference_variables(&self, count: usize) -> &'a [Ty<'a>] {
        self.list((0..count).map(|_| Ty::Infer(self.bump.alloc(InferenceVar::default()))))
    }

    pub fn is_proper(&self, ty: Ty<'a>) -> bool {
        !ty.is_open() || free_variables([ty]).is_empty()
    }

    /// Keeps what `work` infers only if it succeeds.
    pub fn attempt(&self, work: impl FnOnce() -> bool) -> bool {
        let mark = self.trail.borrow().len();
        let (guessed, unchecked) = (self.guessed.get(), self.unchecked.get());
        let succeeded = work();
        if !succeeded {
            self.roll_back(mark);
            self.guessed.set(guessed);
            self.unchecked.set(unchecked);
        }
        succeeded
    }

    /// Keeps nothing of what `work` infers.
    pub fn probe<R: Default>(&self, work: impl FnOnce() -> R) -> R {
        let mut result = R::default();
        self.attempt(|| {
            result = work();
            false
        });
        result
    }

    fn roll_back(&self, mark: usize) {
        for undo in self.trail.borrow_mut().drain(mark..).rev() {
            match undo {
                Undo::Bound(list) => list.set(list.get().and_then(|bound| bound.next)),
                Undo::Value(variable) => variable.value.set(None),
                Undo::Flag(flag) => flag.set(false),
            }
        }
    }

    /// Sets a flag so that a failed attempt clears it again.
    pub fn raise(&self, flag: &'a Cell<bool>) {
        if !flag.replace(true) {
            self.trail.borrow_mut().push(Undo::Flag(flag));
        }
    }

    /// Notes that `ty` was related to something unknown, which is taken to succeed.
    pub fn guess(&self, ty: Ty<'a>) -> bool {
        self.guessed.set(true);
        free_variables([ty]).into_iter().for_each(|variable| self.raise(&variable.met_unknown));
        true
    }

    pub fn add_bound(&self, variable: &'a InferenceVar<'a>, side: Side, ty: Ty<'a>) -> bool {
        let ty = ty.resolved();
        let holds = |other: Ty<'a>| match side {
            Side::Lower => self.is_subtype_unchecked(ty, other),
            Side::Upper => self.is_subtype_unchecked(other, ty),
        };
        if let Some(value) = variable.value.get() {
            return holds(value);
        }
        // A bound that was a variable does not count as its value, which has yet to meet the other bounds.
        let is_known = |known: Ty<'a>| match (known, ty) {
            (Ty::Infer(known), Ty::Infer(new)) => ptr::eq(known, new),
            (Ty::Infer(_), _) => false,
            _ => known.equals(ty),
        };
        if variable.bounds(side).any(is_known) {
            return true;
        }
        let mut same_side = variable.bounds(side);
        let list = &variable.bounds[side as usize];
        list.set(Some(self.bump.alloc(Bound { ty, next: list.get() })));
        self.trail.borrow_mut().push(Undo::Bound(list));

        // Other bounds travel along chains of variables, so those need no transitive closure.
        let meets = |other: Ty<'a>| {
            matches!((ty, other.resolved()), (Ty::Infer(_), Ty::Infer(_))) || holds(other)
        };
        let opposite = if side == Side::Lower { Side::Upper } else { Side::Lower };
        with_stack(|| {
            variable.bounds(opposite).all(meets)
                && (side == Side::Lower
                    || same_side.all(|other| self.upper_bounds_agree(ty, other)))
        })
    }

    /// A class has only one line of superclasses, and one parameterization of each of its supertypes.
    fn upper_bounds_agree(&self, a: Ty<'a>, b: Ty<'a>) -> bool {
        if self.are_disjoint(a, b.resolved()) {
            return false;
        }
        let (Ty::Class(first), Ty::Class(_)) = (a, b.resolved()) else { return true };
        if !a.is_open() && !b.is_open() {
            return true;
        }
        self.ancestors(first.symbol).symbols.iter().all(|symbol| {
            let Some(y) = self.as_super(b, symbol).filter(|y| !y.is_plain()) else { return true };
            let args = self.as_super(a, symbol).map_or(&[][..], |x| x.args);
            args.iter()
                .zip(y.args)
                .all(|(&x, &y)| x.is_wildcard() || y.is_wildcard() || self.is_same(x, y))
        })
    }

    /// Gives a variable its value, which its bounds must then hold for.
    pub fn assign(&self, variable: &'a InferenceVar<'a>, value: Ty<'a>) -> bool {
        if free_variables([value]).iter().any(|&other| ptr::eq(other, variable)) {
            return false;
        }
        variable.value.set(Some(value));
        self.trail.borrow_mut().push(Undo::Value(variable));
        if let (Ty::Infer(other), true) = (value, variable.met_unknown.get()) {
            self.raise(&other.met_unknown);
        }
        with_stack(|| {
            variable.bounds(Side::Upper).all(|upper| self.is_subtype_unchecked(value, upper))
                && variable.bounds(Side::Lower).all(|lower| self.is_subtype_unchecked(lower, value))
        })
    }

    /// Gives values to the variables in `types`, and first to those that they depend on.
    pub fn solve(&self, types: &[Ty<'a>]) {
        loop {
            let variables = free_variables(types.iter().copied());
            if variables.is_empty() {
                return;
            }
            for variable in variables.into_iter().filter(|variable| variable.value.get().is_none())
            {
                self.solve_from(variable, &mut Variables::new());
            }
        }
    }

    /// Tarjan's search for strongly connected components. Returns the least depth that `variable` reaches.
    fn solve_from(&self, variable: &'a InferenceVar<'a>, stack: &mut Variables<'a>) -> usize {
        stack.push(variable);
        let depth = stack.len();
        variable.depth.set(depth);
        let mut least = depth;
        for other in variable.dependencies() {
            if other.depth.get() > 0 {
                least = least.min(other.depth.get());
            } else if other.value.get().is_none() {
                least = least.min(with_stack(|| self.solve_from(other, stack)));
            }
        }
        if least == depth {
            let group: Variables = stack.drain(depth - 1..).collect();
            group.iter().for_each(|member| member.depth.set(0));
            self.solve_group(group);
        }
        least
    }

    fn solve_group(&self, mut group: Variables<'a>) {
        loop {
            group.retain(|variable| variable.value.get().is_none());
            let Some(&first) = group.first() else { return };
            let choose = |choice: &dyn Fn(&'a InferenceVar<'a>) -> Option<Ty<'a>>| {
                let chosen =
                    group.iter().filter_map(|&variable| Some((variable, choice(variable)?)));
                Some(chosen.collect::<SmallVec<[_; 4]>>()).filter(|chosen| !chosen.is_empty())
            };
            let unknown = |variable: &'a InferenceVar<'a>| {
                let is_unbounded =
                    variable.bounds(Side::Upper).all(|ty| matches!(ty.resolved(), Ty::Infer(_)));
                (is_unbounded && group.iter().any(|member| member.met_unknown.get()))
                    .then_some(Ty::Unknown)
            };
            let chosen = choose(&|variable| self.value_from_lower_bounds(variable))
                .or_else(|| choose(&unknown))
                .or_else(|| choose(&|variable| self.value_from_upper_bounds(variable)));
            let Some(chosen) = chosen else {
                self.solve_recursive(first);
                continue;
            };
            for (variable, value) in chosen {
                // Contradictory bounds mean that the code is wrong; the value is still the best there is.
                if variable.value.get().is_none() {
                    self.refuel();
                    self.assign(variable, value);
                }
            }
        }
    }

    /// In the order in which they were found.
    pub fn proper_bounds(&self, variable: &InferenceVar<'a>, side: Side) -> TyList<'a> {
        let proper = variable.bounds(side).filter(|&bound| self.is_proper(bound));
        let mut bounds: TyList = proper.map(|bound| self.settled(bound)).collect();
        bounds.reverse();
        bounds
    }

    fn value_from_lower_bounds(&self, variable: &InferenceVar<'a>) -> Option<Ty<'a>> {
        let bounds = self.proper_bounds(variable, Side::Lower);
        (!bounds.is_empty()).then(|| self.lub(&bounds))
    }

    fn value_from_upper_bounds(&self, variable: &InferenceVar<'a>) -> Option<Ty<'a>> {
        let is_simple = |ty: Ty<'a>| matches!(ty.resolved(), Ty::Infer(_)) || self.is_proper(ty);
        (variable.bounds(Side::Upper).all(is_simple))
            .then(|| self.glb(&self.proper_bounds(variable, Side::Upper)))
    }

    /// For a variable such as `T extends Comparable<T>` about which nothing more is known.
    fn solve_recursive(&self, variable: &'a InferenceVar<'a>) {
        self.refuel();
        let proper = self.proper_bounds(variable, Side::Upper);
        if !proper.is_empty() && self.attempt(|| self.assign(variable, self.glb(&proper))) {
            return;
        }
        let bounds: TyList = variable
            .bounds(Side::Upper)
            .filter(|ty| !matches!(ty.resolved(), Ty::Infer(_)))
            .collect();
        let fresh = self.fresh_variable(Ty::Wildcard);
        fresh.upper.set(Some(self.glb(&bounds)));
        self.assign(variable, Ty::Var(fresh));
    }
}
