//! The values of numbers, characters, strings and text blocks (JLS 3.10).

use super::unicode;
use crate::constant::Constant;

/// `None` if the literal is malformed or out of range.
pub(super) fn value(text: &str) -> Option<Constant> {
    let between = |quotes: &str| text.strip_prefix(quotes)?.strip_suffix(quotes);
    match text.as_bytes() {
        [b'"', b'"', b'"', ..] => string(&strip_indentation(between("\"\"\"")?)?),
        [b'"', ..] => string(between("\"")?),
        [b'\'', ..] => match unescape(between("'")?)?[..] {
            [unit] => Some(Constant::Char(unit)),
            _ => None,
        },
        _ if text.contains('_') => number(&text.replace('_', "")).filter(|_| !text.ends_with('_')),
        _ => number(text),
    }
}

fn string(content: &str) -> Option<Constant> {
    if !content.contains('\\') {
        return Some(Constant::String(content.into()));
    }
    Some(Constant::String(String::from_utf16_lossy(&unescape(content)?).into()))
}

fn unescape(content: &str) -> Option<Vec<u16>> {
    let mut units = Vec::with_capacity(content.len());
    let mut rest = content;
    while let Some(at) = rest.find('\\') {
        units.extend(rest[..at].encode_utf16());
        let (unit, length) = escape(&rest[at..])?;
        units.extend(unit);
        rest = &rest[at + length..];
    }
    units.extend(rest.encode_utf16());
    Some(units)
}

/// What the escape at the start of `text` stands for, and its length.
fn escape(text: &str) -> Option<(Option<u16>, usize)> {
    let byte = match *text.as_bytes().get(1)? {
        b'b' => 8,
        b's' => b' ',
        b't' => b'\t',
        b'n' => b'\n',
        b'f' => 0x0C,
        b'r' => b'\r',
        byte @ (b'"' | b'\'' | b'\\') => byte,
        b'\n' => return Some((None, 2)),
        b'u' => return unicode::escape(text).map(|(unit, length)| (Some(unit), length)),
        first @ b'0'..=b'7' => {
            let most = if first <= b'3' { 3 } else { 2 };
            let digits =
                text[1..].bytes().take(most).take_while(|b| matches!(b, b'0'..=b'7')).count();
            return Some((u16::from_str_radix(&text[1..=digits], 8).ok(), 1 + digits));
        }
        _ => return None,
    };
    Some((Some(byte.into()), 2))
}

/// The content of a text block as `String.stripIndent` leaves it, with escapes still to be read.
fn strip_indentation(block: &str) -> Option<String> {
    let block = block.replace("\r\n", "\n").replace('\r', "\n");
    let content = block.trim_start_matches([' ', '\t', '\x0C']).strip_prefix('\n')?;
    let lines: Vec<&str> = content.split('\n').collect();
    let (last, others) = lines.split_last()?;
    let significant = others.iter().filter(|line| !line.chars().all(is_white_space)).chain([last]);
    let indentation =
        significant.map(|line| line.chars().take_while(|&c| is_white_space(c)).count()).min()?;
    let stripped = lines.iter().map(|line| {
        let start = line.char_indices().nth(indentation).map_or(line.len(), |(at, _)| at);
        line[start..].trim_end_matches(is_white_space)
    });
    Some(stripped.collect::<Vec<_>>().join("\n"))
}

/// As `Character.isWhitespace`.
fn is_white_space(c: char) -> bool {
    matches!(c, '\x1C'..='\x1F')
        || c.is_whitespace() && !matches!(c, '\u{85}' | '\u{A0}' | '\u{2007}' | '\u{202F}')
}

fn number(text: &str) -> Option<Constant> {
    match text.as_bytes() {
        [b'0', b'x' | b'X', ..] if text.contains(['p', 'P']) => floating(&text[2..], hexadecimal),
        [b'0', b'x' | b'X', ..] => integer(&text[2..], 16),
        [b'0', b'b' | b'B', ..] => integer(&text[2..], 2),
        _ if text.contains(['.', 'e', 'E', 'f', 'F', 'd', 'D']) => floating(text, decimal),
        [b'0', ..] => integer(text, 8),
        _ => integer(text, 10),
    }
}

/// The decimal 2147483648 becomes the least `int`, which its minus sign leaves as it is.
fn integer(text: &str, radix: u32) -> Option<Constant> {
    let (digits, bits) = text.strip_suffix(['l', 'L']).map_or((text, 32), |digits| (digits, 64));
    let value = u64::from_str_radix(digits, radix).ok()?;
    let max = if radix == 10 { 1 << (bits - 1) } else { u64::MAX >> (64 - bits) };
    let constant =
        if bits == 32 { Constant::Int(value as i32) } else { Constant::Long(value as i64) };
    (value <= max).then_some(constant)
}

fn floating(text: &str, read: fn(&str, bool) -> Option<f64>) -> Option<Constant> {
    match text.strip_suffix(['f', 'F']) {
        Some(digits) => {
            Some(read(digits, true)? as f32).filter(|v| v.is_finite()).map(Constant::Float)
        }
        None => {
            let digits = text.strip_suffix(['d', 'D']).unwrap_or(text);
            read(digits, false).filter(|value| value.is_finite()).map(Constant::Double)
        }
    }
}

fn decimal(text: &str, is_float: bool) -> Option<f64> {
    if is_float { text.parse::<f32>().ok().map(f64::from) } else { text.parse().ok() }
}

/// `1.8p3`, rounded once, to the nearest even value of the type.
fn hexadecimal(text: &str, is_float: bool) -> Option<f64> {
    let (digits, exponent) = text.split_once(['p', 'P'])?;
    let (whole, fraction) = digits.split_once('.').unwrap_or((digits, ""));
    let mut exponent = i64::from(exponent.parse::<i32>().ok()?) - 4 * fraction.len() as i64;
    let mut mantissa = 0u128;
    for digit in whole.chars().chain(fraction.chars()) {
        let digit = u128::from(digit.to_digit(16)?);
        if mantissa >> 100 == 0 {
            mantissa = mantissa << 4 | digit;
        } else {
            // Digits this far down matter only to break a tie.
            mantissa |= u128::from(digit != 0);
            exponent += 4;
        }
    }
    let (precision, least_exponent) = if is_float { (24, -149) } else { (53, -1074) };
    let bits = i64::from(128 - mantissa.leading_zeros());
    let excess = (bits - precision).max(least_exponent - exponent).clamp(0, 120);
    if excess > 0 {
        let is_odd = mantissa >> excess & 1;
        mantissa = (mantissa + (1 << (excess - 1)) - 1 + is_odd) >> excess;
    }
    if mantissa == 0 {
        return Some(0.0);
    }
    // In three factors, since the power alone may be out of range.
    let exponent = (exponent + excess).clamp(-2000, 2000) as i32;
    Some(mantissa as f64 * 2f64.powi(exponent / 2) * 2f64.powi(exponent - exponent / 2))
}
