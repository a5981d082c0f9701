//! How deeply the objects of each class are followed.
//!
//! Each path into an object is carried to wherever that object goes, so the cost grows with how widely its class
//! is used. That is judged by declarations alone, so that no edit of a body moves a bound.

/// One choice of bounds. Past its bound, a path is shared among all objects of its class.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// For paths of one field, of two, and so on: the greatest use of a class whose objects have such paths.
    uses: &'static [u32],
}

const WIDE: Bounds = Bounds { uses: &[1000, 100, 60, 60] };
const NARROW: Bounds = Bounds { uses: &[60] };
const NONE: Bounds = Bounds { uses: &[] };

/// With more classes, so many paths meet that the wide bounds would be given up anyway.
const MANY_CLASSES: usize = 2000;

impl Bounds {
    /// The bounds to try in turn, until taint reaches no more states than the program is worth.
    pub fn in_turn(classes: usize) -> &'static [Bounds] {
        if classes > MANY_CLASSES { &[NARROW, NONE] } else { &[WIDE, NARROW, NONE] }
    }

    /// Whether it is the last resort, which has no paths to multiply the states by: no fields, and no keys.
    pub fn is_flat(self) -> bool {
        self.uses.is_empty()
    }

    /// The most states for a program of so many classes. Without objects, their number is bounded anyway.
    pub fn states(self, classes: usize) -> usize {
        if self.is_flat() { usize::MAX } else { 1_000_000 + 300 * classes }
    }

    /// The most fields in a path into an object of a class with so many uses.
    pub fn fields(self, uses: u32) -> u8 {
        self.uses.iter().take_while(|&&most| uses <= most).count() as u8
    }
}
