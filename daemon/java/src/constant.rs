//! Compile-time constants (JLS 15.29).

use crate::ir::{BinaryOp, UnaryOp};
use crate::types::Primitive;
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::fmt::{Debug, UpperExp};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Constant {
    Boolean(bool),
    Char(u16),
    /// Also a `byte` or a `short`.
    Int(i32),
    Long(i64),
    Float(f32),
    Double(f64),
    String(Box<str>),
}

/// The class file format's limit. It also keeps chains such as `B = A + A` from exhausting memory.
const MAX_STRING_CHARS: usize = 65_535;

/// The operations give `None` where Java would reject the operands or throw.
impl Constant {
    pub fn unary(op: UnaryOp, operand: &Constant) -> Option<Constant> {
        use Constant::*;
        if let Boolean(value) = operand {
            return (op == UnaryOp::Not).then_some(Boolean(!value));
        }
        Some(match (op, Constant::cast(operand.primitive()?.promoted(), operand)?) {
            (UnaryOp::Plus, value) => value,
            (UnaryOp::Negate, Int(value)) => Int(value.wrapping_neg()),
            (UnaryOp::Negate, Long(value)) => Long(value.wrapping_neg()),
            (UnaryOp::Negate, Float(value)) => Float(-value),
            (UnaryOp::Negate, Double(value)) => Double(-value),
            (UnaryOp::Complement, Int(value)) => Int(!value),
            (UnaryOp::Complement, Long(value)) => Long(!value),
            _ => return None,
        })
    }

    pub fn binary(op: BinaryOp, left: &Constant, right: &Constant) -> Option<Constant> {
        use BinaryOp::*;
        match (op, left, right) {
            (Add, Constant::String(_), _) | (Add, _, Constant::String(_)) => {
                let text = [left.text()?, right.text()?].concat();
                let fits =
                    text.len() <= MAX_STRING_CHARS || text.chars().count() <= MAX_STRING_CHARS;
                fits.then(|| Constant::String(text.into()))
            }
            (Equal | NotEqual, Constant::String(a), Constant::String(b)) => compare(op, a, b),
            (_, &Constant::Boolean(a), &Constant::Boolean(b)) => logical(op, a, b),
            (ShiftLeft | ShiftRight | ShiftRightUnsigned, ..) => shift(op, left, right),
            _ => arithmetic(op, left, right),
        }
    }

    pub fn cast(target: Primitive, operand: &Constant) -> Option<Constant> {
        use Constant::*;
        // Rust's casts round, saturate and treat NaN as Java's do.
        let (int, long, float, double) = match *operand {
            Boolean(value) => return (target == Primitive::Boolean).then_some(Boolean(value)),
            String(_) => return None,
            Char(v) => (v.into(), v.into(), v.into(), v.into()),
            Int(v) => (v, v.into(), v as f32, v.into()),
            Long(v) => (v as i32, v, v as f32, v as f64),
            Float(v) => (v as i32, v as i64, v, v.into()),
            Double(v) => (v as i32, v as i64, v as f32, v),
        };
        Some(match target {
            Primitive::Boolean => return None,
            Primitive::Byte => Int((int as i8).into()),
            Primitive::Short => Int((int as i16).into()),
            Primitive::Char => Char(int as u16),
            Primitive::Int => Int(int),
            Primitive::Long => Long(long),
            Primitive::Float => Float(float),
            Primitive::Double => Double(double),
        })
    }

    /// `condition ? then : otherwise`, converted to the type of the whole (JLS 15.25).
    pub fn conditional(
        condition: &Constant,
        then: &Constant,
        otherwise: &Constant,
    ) -> Option<Constant> {
        let &Constant::Boolean(condition) = condition else { return None };
        let chosen = if condition { then } else { otherwise };
        match (then, otherwise) {
            _ if then.primitive() == otherwise.primitive() => Some(chosen.clone()),
            (Constant::Char(_), Constant::Int(0..=0xffff))
            | (Constant::Int(0..=0xffff), Constant::Char(_)) => {
                Constant::cast(Primitive::Char, chosen)
            }
            _ => Constant::cast(then.primitive()?.promoted_with(otherwise.primitive()?), chosen),
        }
    }

    /// `None` for a string.
    pub fn primitive(&self) -> Option<Primitive> {
        Some(match self {
            Constant::Boolean(_) => Primitive::Boolean,
            Constant::Char(_) => Primitive::Char,
            Constant::Int(_) => Primitive::Int,
            Constant::Long(_) => Primitive::Long,
            Constant::Float(_) => Primitive::Float,
            Constant::Double(_) => Primitive::Double,
            Constant::String(_) => return None,
        })
    }

    /// String conversion (JLS 5.1.11). Half of a surrogate pair has no text.
    fn text(&self) -> Option<Cow<'_, str>> {
        Some(Cow::Owned(match self {
            Constant::String(text) => return Some(Cow::Borrowed(text)),
            Constant::Boolean(value) => value.to_string(),
            Constant::Char(unit) => char::from_u32((*unit).into())?.to_string(),
            Constant::Int(value) => value.to_string(),
            Constant::Long(value) => value.to_string(),
            Constant::Float(value) => floating_text(*value),
            Constant::Double(value) => floating_text(*value),
        }))
    }
}

/// As `Double.toString` writes it.
fn floating_text<F: Copy + Into<f64> + Debug + UpperExp>(value: F) -> String {
    let magnitude = value.into().abs();
    if magnitude.is_infinite() {
        return if value.into() < 0.0 { "-Infinity" } else { "Infinity" }.to_owned();
    }
    if magnitude.is_nan() || magnitude == 0.0 || (1e-3..1e7).contains(&magnitude) {
        return format!("{value:?}");
    }
    let text = format!("{value:E}");
    if text.contains('.') { text } else { format!("{value:.1E}") }
}

fn compare<T: PartialOrd>(op: BinaryOp, a: T, b: T) -> Option<Constant> {
    Some(Constant::Boolean(match op {
        BinaryOp::Less => a < b,
        BinaryOp::LessOrEqual => a <= b,
        BinaryOp::Greater => a > b,
        BinaryOp::GreaterOrEqual => a >= b,
        BinaryOp::Equal => a == b,
        BinaryOp::NotEqual => a != b,
        _ => return None,
    }))
}

fn logical(op: BinaryOp, a: bool, b: bool) -> Option<Constant> {
    Some(Constant::Boolean(match op {
        BinaryOp::And | BinaryOp::BitAnd => a && b,
        BinaryOp::Or | BinaryOp::BitOr => a || b,
        BinaryOp::BitXor | BinaryOp::NotEqual => a != b,
        BinaryOp::Equal => a == b,
        _ => return None,
    }))
}

fn shift(op: BinaryOp, left: &Constant, right: &Constant) -> Option<Constant> {
    use Constant::{Char, Int, Long};
    let distance = match *right {
        Char(value) => value.into(),
        Int(value) => value as u32,
        Long(value) => value as u32,
        _ => return None,
    };
    Some(match (op, Constant::unary(UnaryOp::Plus, left)?) {
        (BinaryOp::ShiftLeft, Int(value)) => Int(value.wrapping_shl(distance)),
        (BinaryOp::ShiftLeft, Long(value)) => Long(value.wrapping_shl(distance)),
        (BinaryOp::ShiftRight, Int(value)) => Int(value.wrapping_shr(distance)),
        (BinaryOp::ShiftRight, Long(value)) => Long(value.wrapping_shr(distance)),
        (_, Int(value)) => Int((value as u32).wrapping_shr(distance) as i32),
        (_, Long(value)) => Long((value as u64).wrapping_shr(distance) as i64),
        _ => return None,
    })
}

fn arithmetic(op: BinaryOp, left: &Constant, right: &Constant) -> Option<Constant> {
    use Constant::{Double, Float, Int, Long};
    let ty = left.primitive()?.promoted_with(right.primitive()?);
    // The wider type's result, narrowed, is exactly that of the narrower type.
    let result = match (Constant::cast(ty, left)?, Constant::cast(ty, right)?) {
        (Int(a), Int(b)) => integral(op, a.into(), b.into())?,
        (Long(a), Long(b)) => integral(op, a, b)?,
        (Float(a), Float(b)) => floating(op, a.into(), b.into())?,
        (Double(a), Double(b)) => floating(op, a, b)?,
        _ => return None,
    };
    Constant::cast(ty, &result).or(Some(result))
}

fn integral(op: BinaryOp, a: i64, b: i64) -> Option<Constant> {
    Some(Constant::Long(match op {
        BinaryOp::Add => a.wrapping_add(b),
        BinaryOp::Subtract => a.wrapping_sub(b),
        BinaryOp::Multiply => a.wrapping_mul(b),
        BinaryOp::Divide if b != 0 => a.wrapping_div(b),
        BinaryOp::Remainder if b != 0 => a.wrapping_rem(b),
        BinaryOp::BitAnd => a & b,
        BinaryOp::BitOr => a | b,
        BinaryOp::BitXor => a ^ b,
        _ => return compare(op, a, b),
    }))
}

fn floating(op: BinaryOp, a: f64, b: f64) -> Option<Constant> {
    Some(Constant::Double(match op {
        BinaryOp::Add => a + b,
        BinaryOp::Subtract => a - b,
        BinaryOp::Multiply => a * b,
        BinaryOp::Divide => a / b,
        BinaryOp::Remainder => a % b,
        _ => return compare(op, a, b),
    }))
}

#[cfg(test)]
mod tests {
    use super::Constant::{Boolean, Char, Double, Float, Int, Long};
    use super::*;
    use BinaryOp::*;

    fn string(text: &str) -> Constant {
        Constant::String(text.into())
    }

    #[test]
    fn operators_promote_and_wrap() {
        for (op, left, right, expected) in [
            (Add, Int(i32::MAX), Int(1), Some(Int(i32::MIN))),
            (Add, Char(97), Char(1), Some(Int(98))),
            (Multiply, Int(1 << 30), Long(4), Some(Long(1 << 32))),
            (Divide, Int(i32::MIN), Int(-1), Some(Int(i32::MIN))),
            (Divide, Int(1), Int(0), None),
            (Divide, Int(1), Float(0.0), Some(Float(f32::INFINITY))),
            (Remainder, Int(-7), Int(2), Some(Int(-1))),
            (ShiftLeft, Int(1), Long(33), Some(Int(2))),
            (ShiftRightUnsigned, Int(-1), Int(28), Some(Int(15))),
            (Greater, Long(3), Double(2.5), Some(Boolean(true))),
            (NotEqual, Double(f64::NAN), Double(f64::NAN), Some(Boolean(true))),
            (BitXor, Boolean(true), Boolean(true), Some(Boolean(false))),
            (Add, Boolean(true), Int(1), None),
            (Equal, string("a"), string("a"), Some(Boolean(true))),
        ] {
            assert_eq!(Constant::binary(op, &left, &right), expected, "{left:?} {op:?} {right:?}");
        }
        assert_eq!(Constant::unary(UnaryOp::Negate, &Char(1)), Some(Int(-1)));
        assert_eq!(Constant::unary(UnaryOp::PreIncrement, &Int(1)), None);
    }

    #[test]
    fn concatenation_writes_values_as_java_does() {
        for (value, expected) in [
            (Char(97), "a"),
            (Double(1.0), "1.0"),
            (Float(0.1), "0.1"),
            (Double(1e7), "1.0E7"),
            (Double(-1.25e-4), "-1.25E-4"),
            (Double(f64::NEG_INFINITY), "-Infinity"),
        ] {
            assert_eq!(Constant::binary(Add, &string(""), &value), Some(string(expected)));
        }
        let long = string(&"x".repeat(40_000));
        assert_eq!(Constant::binary(Add, &long, &long), None);
    }

    #[test]
    fn conversions_narrow_by_way_of_int() {
        assert_eq!(Constant::cast(Primitive::Byte, &Double(1e20)), Some(Int(-1)));
        assert_eq!(Constant::cast(Primitive::Char, &Int(-1)), Some(Char(0xffff)));
        assert_eq!(Constant::cast(Primitive::Int, &Float(f32::NAN)), Some(Int(0)));
        assert_eq!(Constant::conditional(&Boolean(false), &Char(97), &Int(98)), Some(Char(98)));
        assert_eq!(Constant::conditional(&Boolean(true), &Int(1), &Double(2.0)), Some(Double(1.0)));
    }
}
