//! Many short lists in two flat arrays.

/// A list of items for each key from 0 up.
#[derive(Clone, Debug, PartialEq)]
pub struct Groups<T> {
    /// Where each key's items begin, and then their count.
    pub starts: Vec<u32>,
    pub items: Vec<T>,
}

impl<T> Default for Groups<T> {
    fn default() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }
}

impl<T: Copy + Default> Groups<T> {
    /// Files each item under its key, keeping their order.
    pub fn collect(key_count: usize, keyed: impl Iterator<Item = (u32, T)> + Clone) -> Self {
        let mut starts = vec![0u32; key_count + 1];
        keyed.clone().for_each(|(key, _)| starts[key as usize + 1] += 1);
        for key in 0..key_count {
            starts[key + 1] += starts[key];
        }
        let mut items = vec![T::default(); starts[key_count] as usize];
        let mut next = starts.clone();
        keyed.for_each(|(key, item)| {
            items[next[key as usize] as usize] = item;
            next[key as usize] += 1;
        });
        Self { starts, items }
    }
}

impl<T> Groups<T> {
    /// Adds the next key's items.
    pub fn push(&mut self, items: impl IntoIterator<Item = T>) {
        self.items.extend(items);
        self.starts.push(self.items.len() as u32);
    }

    pub fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub fn range(&self, key: u32) -> std::ops::Range<usize> {
        self.starts[key as usize] as usize..self.starts[key as usize + 1] as usize
    }

    #[inline]
    pub fn of(&self, key: u32) -> &[T] {
        &self.items[self.range(key)]
    }

    /// Every item with its key.
    pub fn keyed(&self) -> impl Iterator<Item = (u32, &T)> + Clone {
        (0..self.len() as u32).flat_map(|key| self.of(key).iter().map(move |item| (key, item)))
    }
}
