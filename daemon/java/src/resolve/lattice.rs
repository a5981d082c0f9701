//! Least upper and greatest lower bounds (JLS 4.10.4, 5.1.10).

use super::ty::{ClassTy, NAMES, Symbol, Ty, TyList, Types};
use smallvec::SmallVec;

/// The type arguments whose bound is being computed. Java's answer may be infinite; ours ends in `?`.
type Merging<'a> = SmallVec<[(Ty<'a>, Ty<'a>); 3]>;

const MAX_MERGE_DEPTH: usize = 3;

impl<'a> Types<'a> {
    pub fn glb(&self, types: &[Ty<'a>]) -> Ty<'a> {
        let mut parts = TyList::new();
        for ty in types {
            let ty = ty.resolved();
            let own = [ty];
            for &part in if let Ty::Intersection(parts) = ty { *parts } else { &own[..] } {
                if !parts.iter().any(|&known| self.is_surely_subtype(known, part)) {
                    parts.retain(|known| !self.is_surely_subtype(part, *known));
                    parts.push(part);
                }
            }
        }
        // A type has one class at most, so only below the lower bounds of captures can there be one.
        let lower =
            |part: Ty<'a>| if let Ty::Var(variable) = part { variable.lower() } else { None };
        if parts.iter().any(|&part| lower(part).is_some())
            && parts.iter().filter(|&&part| !self.is_interface_type(part)).count() > 1
        {
            return self
                .glb(&parts.iter().map(|&part| lower(part).unwrap_or(part)).collect::<TyList>());
        }
        self.classes_first(parts)
    }

    /// Whether no type can be below both.
    pub fn are_disjoint(&self, a: Ty<'a>, b: Ty<'a>) -> bool {
        let is_plain_class =
            |ty| !self.is_interface_type(ty) && self.missing_ancestor(ty).is_none();
        match (a, b) {
            (Ty::Class(x), Ty::Class(y)) => {
                !self.is_subclass(x.symbol, y.symbol)
                    && !self.is_subclass(y.symbol, x.symbol)
                    && is_plain_class(a)
                    && is_plain_class(b)
            }
            (array @ Ty::Array(_), Ty::Class(class)) | (Ty::Class(class), array @ Ty::Array(_)) => {
                self.as_super(array, class.symbol).is_none()
            }
            _ => false,
        }
    }

    fn is_interface_type(&self, ty: Ty<'a>) -> bool {
        matches!(ty, Ty::Class(class) if self.is_interface(class.symbol))
    }

    fn classes_first(&self, mut parts: TyList<'a>) -> Ty<'a> {
        if parts.len() > 1 {
            parts.sort_by_key(|&part| self.is_interface_type(part));
        }
        self.intersection(&parts)
    }

    /// Of reference types without inference variables.
    pub fn lub(&self, types: &[Ty<'a>]) -> Ty<'a> {
        self.lub_within(types, &mut Merging::new())
    }

    fn lub_within(&self, types: &[Ty<'a>], merging: &mut Merging<'a>) -> Ty<'a> {
        let mut maximal = TyList::new();
        for ty in types.iter().map(|ty| ty.resolved()) {
            if matches!(ty, Ty::Unknown | Ty::Void) {
                return Ty::Unknown;
            }
            if !maximal.iter().any(|&known| self.is_surely_subtype(ty, known)) {
                maximal.retain(|known| !self.is_surely_subtype(*known, ty));
                maximal.push(ty);
            }
        }
        if let [only] = maximal[..] {
            return only;
        }
        if let Some(variable) = self.common_variable(&maximal) {
            return variable;
        }
        let component = |&ty: &Ty<'a>| match self.without_variables(ty) {
            Ty::Array(component) if !component.is_primitive() => Some(*component),
            _ => None,
        };
        match maximal.iter().map(component).collect::<Option<TyList>>() {
            Some(components) if !components.is_empty() => {
                self.array(self.lub_within(&components, merging))
            }
            _ => self.common_supertype(&maximal, merging),
        }
    }

    /// The nearest type variable that bounds them all.
    fn common_variable(&self, types: &[Ty<'a>]) -> Option<Ty<'a>> {
        let upper = |ty: &Ty<'a>| match ty {
            Ty::Var(variable) => Some(self.upper(variable)),
            _ => None,
        };
        (std::iter::successors(types.first().copied(), upper).take(u8::MAX.into()))
            .filter(|bound| matches!(bound, Ty::Var(_)))
            .find(|&bound| types.iter().all(|&ty| self.is_surely_subtype(ty, bound)))
    }

    fn common_supertype(&self, types: &[Ty<'a>], merging: &mut Merging<'a>) -> Ty<'a> {
        let Some((&first, rest)) = types.split_first() else { return Ty::Null };
        let mut shared = Vec::new();
        self.add_erased_supertypes(first, &mut shared);
        shared.retain(|symbol| rest.iter().all(|&ty| self.as_super(ty, symbol).is_some()));
        let is_minimal = |symbol: &&&'a Symbol<'a>| {
            !shared.iter().any(|other| other != *symbol && self.is_subclass(other, symbol))
        };
        let parts: TyList = (shared.iter().filter(is_minimal))
            .filter_map(|symbol| {
                let views = types.iter().filter_map(|&ty| self.as_super(ty, symbol));
                views.reduce(|a, b| self.merge(a, b, merging)).map(Ty::Class)
            })
            .collect();
        // What missing classes share cannot be told.
        if parts.iter().all(|part| part.is_object())
            && types.iter().any(|&ty| self.missing_ancestor(ty).is_some())
        {
            return Ty::Unknown;
        }
        self.classes_first(parts)
    }

    fn add_erased_supertypes(&self, ty: Ty<'a>, found: &mut Vec<&'a Symbol<'a>>) {
        match self.without_variables(ty) {
            Ty::Class(class) => {
                for symbol in self.ancestors(class.symbol).symbols {
                    if !found.contains(symbol) {
                        found.push(symbol);
                    }
                }
            }
            Ty::Array(_) => {
                for name in NAMES.array_interfaces {
                    self.add_erased_supertypes(self.named(name), found);
                }
            }
            Ty::Intersection(parts) => {
                parts.iter().for_each(|&part| self.add_erased_supertypes(part, found))
            }
            _ => {}
        }
    }

    /// The least parameterization that contains two of the same class.
    fn merge(
        &self,
        a: &'a ClassTy<'a>,
        b: &'a ClassTy<'a>,
        merging: &mut Merging<'a>,
    ) -> &'a ClassTy<'a> {
        if a.is_plain() || a.args.len() != b.args.len() {
            return self.plain(a.symbol);
        }
        let pair = (Ty::Class(a), Ty::Class(b));
        let is_repeated = merging.len() == MAX_MERGE_DEPTH
            || merging.iter().any(|known| known.0.equals(pair.0) && known.1.equals(pair.1));
        let args = a.args.iter().zip(b.args).map(|(&x, &y)| match (x, y) {
            _ if x.equals(y) => x,
            (Ty::Super(low), other) | (other, Ty::Super(low))
                if self.is_surely_subtype(*low, other) =>
            {
                Ty::Super(low)
            }
            _ if is_repeated => Ty::Wildcard,
            _ => {
                merging.push(pair);
                let bound =
                    self.lub_within(&[self.wildcard_upper(x), self.wildcard_upper(y)], merging);
                merging.pop();
                self.wildcard(bound)
            }
        });
        self.class_type(a.symbol, self.list(args), a.outer)
    }
}
