//! State that differs from one path to the next.

/// What one path has for each of some numbered things, such as cells or locals.
#[derive(Clone, Default)]
pub struct Versions(Vec<Option<u32>>);

impl Versions {
    pub fn get(&self, index: usize) -> Option<u32> {
        self.0.get(index).copied().flatten()
    }

    pub fn set(&mut self, index: usize, value: Option<u32>) {
        if self.0.len() <= index {
            self.0.resize(index + 1, None);
        }
        self.0[index] = value;
    }

    pub fn iter(&self) -> impl Iterator<Item = Option<u32>> {
        self.0.iter().copied()
    }

    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub fn truncate(&mut self, count: usize) {
        self.0.truncate(count);
    }

    /// Takes on the changes that led from `before` to `after`.
    pub fn repeat_changes(&mut self, before: &Versions, after: &Versions) {
        for (index, value) in after.iter().enumerate() {
            if before.get(index) != value {
                self.set(index, value);
            }
        }
    }
}
