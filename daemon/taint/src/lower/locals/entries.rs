//! Local maps, lists and arrays, followed by constant key or index.
//!
//! The entries belong to the local that the new object was assigned to. Any other use of that local may
//! let the object escape, and ends them.

use super::{Binding, Locals};
use crate::lower::calls::{Invocation, Operand};
use crate::lower::declarations::Traits;
use crate::lower::flow::{Flows, Place, Shape};
use std::rc::Rc;
use tainttyper_java::constant::Constant;
use tainttyper_java::ir::{Call, ExprId, LocalId, Modifiers, New};
use tainttyper_java::typed::Meaning;
use tainttyper_java::types::Type;

#[derive(Clone, PartialEq)]
pub enum Entries {
    /// A map or an array. What is not listed is `null` or zero.
    Keyed(Vec<(Constant, Shape)>),
    List(Vec<Shape>),
}

/// A use of such a local that keeps its entries.
pub struct KeyedAccess {
    local: LocalId,
    operation: Operation,
}

enum Operation {
    Get(Constant),
    GetOr(Constant),
    Put(Constant),
    Remove(Constant),
    Insert(Constant),
    Append,
    Clear,
    Query,
}

/// Each change copies the entries, so they have to stay few.
pub const MAX_ENTRIES: usize = 64;

impl Entries {
    pub fn of_array(elements: Vec<Shape>) -> Entries {
        Entries::Keyed((0..).map(Constant::Int).zip(elements).collect())
    }
}

impl Locals<'_> {
    pub fn empty_entries(&self, id: ExprId, new: &New) -> Option<Entries> {
        let is_empty =
            new.args.iter().all(|&arg| matches!(self.code.type_of(arg), Type::Primitive(_)));
        match self
            .code
            .type_of(id)
            .class_name()
            .filter(|_| is_empty)?
            .as_str()
            .strip_prefix("java.util.")?
        {
            "HashMap"
            | "LinkedHashMap"
            | "TreeMap"
            | "Hashtable"
            | "concurrent.ConcurrentHashMap" => Some(Entries::Keyed(Vec::new())),
            "ArrayList" | "LinkedList" | "Vector" => Some(Entries::List(Vec::new())),
            _ => None,
        }
    }

    /// Those of a `List.of`, `Arrays.asList` or `Map.of` with these arguments.
    pub fn listed_entries(&self, id: ExprId, call: &Call, args: &[Operand]) -> Option<Entries> {
        let Meaning::Call(resolved) = self.code.meaning(id) else { return None };
        let is_listed =
            |operand: &Operand| operand.function.is_none() && operand.shape.is(Traits::FIXED);
        if call.args.len() > MAX_ENTRIES || !args.iter().all(is_listed) {
            return None;
        }
        let shapes: Vec<Shape> = args.iter().map(|operand| operand.shape).collect();
        match (resolved.method.class.as_str(), call.name.as_str()) {
            ("java.util.List", "of") | ("java.util.Arrays", "asList") => {
                Some(Entries::List(shapes))
            }
            ("java.util.Map", "of") => {
                let pairs = call.args.iter().zip(shapes.into_iter().skip(1)).step_by(2);
                pairs
                    .map(|(&key, value)| Some((self.key(key)?, value)))
                    .collect::<Option<_>>()
                    .map(Entries::Keyed)
            }
            _ => None,
        }
    }

    /// A constant, or what stands for an enum constant.
    fn key(&self, key: ExprId) -> Option<Constant> {
        self.constant(key).or_else(|| {
            let (field, class) = self.code.named_field(key)?;
            let is_enum_constant =
                class.fields[usize::from(field.index)].modifiers.contains(Modifiers::ENUM_CONSTANT);
            is_enum_constant
                .then(|| Constant::String(format!("\0{}#{}", field.class, field.index).into()))
        })
    }

    pub(super) fn entries(&self, local: LocalId) -> Option<&Entries> {
        self.binding(local)?.entries.as_deref()
    }

    pub fn has_entries(&self) -> bool {
        self.path.iter().flatten().any(|id| self.bindings[id as usize].entries.is_some())
    }

    fn set_entries(&mut self, local: LocalId, entries: Option<Entries>) {
        if let Some(binding) = self.binding(local) {
            self.bind(local, Binding { entries: entries.map(Rc::new), ..binding.clone() });
        }
    }

    pub fn forget_entries(&mut self, local: LocalId) {
        if self.entries(local).is_some() {
            self.set_entries(local, None);
        }
    }

    pub fn keyed_access(&self, call: &Call) -> Option<KeyedAccess> {
        let local = self.code.local_of(call.target?)?;
        let is_list = matches!(self.entries(local)?, Entries::List(_));
        let first = call.args.first().copied();
        // `list.remove(x)` removes by index only if `x` is a primitive.
        let is_key = !is_list
            || first.is_some_and(|first| matches!(self.code.type_of(first), Type::Primitive(_)));
        let key = first.filter(|_| is_key).and_then(|first| self.key(first));
        let operation = match (call.name.as_str(), call.args.len(), is_list) {
            ("get", 1, _) => Operation::Get(key?),
            ("getOrDefault", 2, false) => Operation::GetOr(key?),
            ("put", 2, false) | ("set", 2, true) => Operation::Put(key?),
            ("remove", 1, _) => Operation::Remove(key?),
            ("add", 2, true) => Operation::Insert(key?),
            ("add" | "addLast", 1, true) => Operation::Append,
            ("clear", 0, _) => Operation::Clear,
            ("size" | "isEmpty", 0, _) | ("contains" | "containsKey", 1, _) => Operation::Query,
            _ => return None,
        };
        Some(KeyedAccess { local, operation })
    }

    /// Updates the entries after the call, and gives its result where they know it.
    pub fn finish_keyed_access(
        &mut self,
        flows: &mut Flows,
        access: KeyedAccess,
        invocation: &Invocation,
    ) -> Option<Shape> {
        let mut known = self.load_entry(&access);
        if let (Operation::GetOr(_), Some(fallback)) = (&access.operation, invocation.args.last()) {
            known = known
                .filter(|_| fallback.function.is_none())
                .map(|known| flows.merged(known, fallback.shape, invocation.result));
        }
        match invocation.args.last() {
            Some(value) if value.function.is_some() => self.forget_entries(access.local),
            value => {
                self.store_entry(flows, access, value.map_or(Shape::null(), |value| value.shape))
            }
        }
        Some(flows.settled(known?, invocation.result))
    }

    /// The use in `array[index]`.
    pub fn indexed_access(&self, array: ExprId, index: ExprId) -> Option<KeyedAccess> {
        let local = self.code.local_of(array).filter(|&local| self.entries(local).is_some());
        let key =
            local.and_then(|_| self.constant(index)).filter(|key| matches!(key, Constant::Int(_)));
        local.zip(key).map(|(local, key)| KeyedAccess { local, operation: Operation::Put(key) })
    }

    /// What the container has under the access's key.
    pub fn load_entry(&self, access: &KeyedAccess) -> Option<Shape> {
        let (Operation::Get(key)
        | Operation::GetOr(key)
        | Operation::Put(key)
        | Operation::Remove(key)) = &access.operation
        else {
            return None;
        };
        match self.entries(access.local)? {
            Entries::Keyed(entries) => Some(
                entries
                    .iter()
                    .find(|(known, _)| known == key)
                    .map_or(Shape::null(), |(_, value)| *value),
            ),
            Entries::List(elements) => elements.get(position(key)?).copied(),
        }
    }

    pub fn store_entry(&mut self, flows: &mut Flows, access: KeyedAccess, value: Shape) {
        if matches!(access.operation, Operation::Get(_) | Operation::GetOr(_) | Operation::Query) {
            return;
        }
        if let Some(entries) = self.entries(access.local).cloned() {
            // An `Object` may be an element of another container, whose place changes later.
            let value = if value.is(Traits::OPAQUE) {
                value.at(Place::Value(flows.read(value.place)))
            } else {
                value
            };
            self.set_entries(access.local, changed(entries, access.operation, value));
        }
    }
}

pub(super) fn merged_entries(
    flows: &mut Flows,
    left: &Rc<Entries>,
    right: &Rc<Entries>,
) -> Option<Rc<Entries>> {
    if left == right {
        return Some(left.clone());
    }
    let mut merge = |left: Shape, right: Shape| flows.merged(left, right, &Type::Unknown);
    Some(Rc::new(match (&**left, &**right) {
        (Entries::List(left), Entries::List(right)) if left.len() == right.len() => Entries::List(
            left.iter().zip(right).map(|(&left, &right)| merge(left, right)).collect(),
        ),
        (Entries::Keyed(left), Entries::Keyed(right)) => {
            let mut all = left.clone();
            for (key, value) in right {
                match all.iter_mut().find(|(known, _)| known == key) {
                    Some((_, known)) => *known = merge(*known, *value),
                    None => all.push((key.clone(), *value)),
                }
            }
            Entries::Keyed(all)
        }
        _ => return None,
    }))
}

fn position(key: &Constant) -> Option<usize> {
    match *key {
        Constant::Int(index) => index.try_into().ok(),
        _ => None,
    }
}

fn changed(entries: Entries, operation: Operation, value: Shape) -> Option<Entries> {
    match entries {
        Entries::Keyed(mut entries) => {
            match operation {
                Operation::Put(key) => {
                    entries.retain(|(known, _)| *known != key);
                    entries.push((key, value));
                }
                Operation::Remove(key) => entries.retain(|(known, _)| *known != key),
                Operation::Clear => entries.clear(),
                _ => return None,
            }
            (entries.len() <= MAX_ENTRIES).then_some(Entries::Keyed(entries))
        }
        Entries::List(mut elements) => {
            let length = elements.len();
            match operation {
                Operation::Append => elements.push(value),
                Operation::Put(key) => *elements.get_mut(position(&key)?)? = value,
                Operation::Insert(key) => {
                    elements.insert(position(&key).filter(|&index| index <= length)?, value)
                }
                Operation::Remove(key) => {
                    _ = elements.remove(position(&key).filter(|&index| index < length)?)
                }
                Operation::Clear => elements.clear(),
                Operation::Get(_) | Operation::GetOr(_) | Operation::Query => {}
            }
            (elements.len() <= MAX_ENTRIES).then_some(Entries::List(elements))
        }
    }
}
