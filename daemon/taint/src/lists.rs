//! Many short lists in one array, each found by a small number.

use prefetch_index::prefetch_index;

pub struct Lists<T> {
    starts: Vec<u32>,
    items: Vec<T>,
}

impl<T: Copy + Default> Lists<T> {
    /// `entries` is asked twice for the items with their keys. Each list keeps their order.
    pub fn new<I: Iterator<Item = (u32, T)>>(keys: usize, entries: impl Fn() -> I) -> Lists<T> {
        // Two places up, so that filling a list leaves its end where the next one starts.
        let mut starts = vec![0; keys + 2];
        entries().for_each(|(key, _)| starts[key as usize + 2] += 1);
        (2..starts.len()).for_each(|key| starts[key] += starts[key - 1]);
        let mut items = vec![T::default(); starts[keys + 1] as usize];
        entries().for_each(|(key, item)| {
            let next = &mut starts[key as usize + 1];
            items[*next as usize] = item;
            *next += 1;
        });
        Lists { starts, items }
    }
}

impl<T> Lists<T> {
    /// Begins to load where a list is.
    pub fn prefetch_place(&self, key: u32) {
        prefetch_index(&self.starts, key as usize);
    }

    /// Begins to load its first items.
    pub fn prefetch_items(&self, key: u32) {
        prefetch_index(&self.items, self.starts[key as usize] as usize);
    }

    pub fn get(&self, key: u32) -> &[T] {
        &self.items[self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize]
    }
}

#[cfg(test)]
mod tests {
    use super::Lists;

    #[test]
    fn each_list_has_its_items_in_order() {
        let lists = Lists::new(4, || [(3, 'a'), (0, 'b'), (3, 'c'), (2, 'd')].into_iter());
        let all: Vec<String> = (0..4).map(|key| lists.get(key).iter().collect()).collect();
        assert_eq!(all, ["b", "", "d", "ac"]);
    }
}
