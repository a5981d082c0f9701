//! What is known of the characters of a text on one path. The guards find it out and give it a meaning.

use crate::lower::flow::Value;

bitflags::bitflags! {
    /// A set of ASCII characters. No other character has a meaning in the syntax of a sink.
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct Characters: u128 {
        const _ = !0;
    }
}

impl Characters {
    pub const NONE: Characters = Characters::empty();

    pub fn of(text: &str) -> Characters {
        Characters::among(text.chars())
    }

    pub fn among(characters: impl Iterator<Item = char>) -> Characters {
        characters
            .filter(char::is_ascii)
            .map(|c| Characters::from_bits_retain(1 << c as u32))
            .collect()
    }

    pub fn below(limit: i64) -> Characters {
        match limit {
            ..=0 => Characters::NONE,
            128.. => Characters::all(),
            _ => Characters::from_bits_retain((1 << limit) - 1),
        }
    }
}

bitflags::bitflags! {
    #[derive(Clone, Copy, Debug, Default, PartialEq)]
    pub struct PathMarks: u8 {
        /// No part of it is `..`.
        const NO_PARENT = 1;
        const ENDS_WITH_SEPARATOR = 1 << 1;
        /// What is appended to it lies below a folder.
        const HAS_FOLDER = 1 << 2;
        const RELATIVE = 1 << 3;
    }
}

#[derive(Clone, Copy, Default, PartialEq)]
pub struct TextFacts {
    pub absent: Characters,
    /// Characters and `..` are absent only as far as this is clean, because helpers were to replace them.
    pub unreplaced: Value,
    pub marks: PathMarks,
    /// A bit for each of the method's containment tests that it has passed as a name.
    pub containments: u64,
}

impl TextFacts {
    pub fn without(absent: Characters) -> TextFacts {
        TextFacts { absent, ..TextFacts::default() }
    }

    pub fn marked(marks: PathMarks) -> TextFacts {
        TextFacts { marks, ..TextFacts::default() }
    }

    /// With what a test has shown besides.
    pub fn and(self, shown: TextFacts) -> TextFacts {
        TextFacts {
            absent: self.absent | shown.absent,
            unreplaced: self.unreplaced,
            marks: self.marks | shown.marks,
            containments: self.containments | shown.containments,
        }
    }

    /// Of a text that is one of two.
    pub fn or(self, other: TextFacts) -> TextFacts {
        if self.unreplaced != other.unreplaced {
            return TextFacts::marked(self.marks & other.marks & !PathMarks::NO_PARENT);
        }
        TextFacts {
            absent: self.absent & other.absent,
            unreplaced: self.unreplaced,
            marks: self.marks & other.marks,
            containments: self.containments & other.containments,
        }
    }
}
