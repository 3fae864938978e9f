//! Many short lists of indices in one allocation.

/// Compressed sparse rows.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Lists {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Lists {
    pub(crate) fn new() -> Self {
        Self { starts: vec![0], items: Vec::new() }
    }

    /// Appends a list, in ascending order.
    pub(crate) fn push(&mut self, list: impl IntoIterator<Item = u32>) {
        let start = self.items.len();
        self.items.extend(list);
        self.items[start..].sort_unstable();
        self.starts.push(self.items.len() as u32);
    }

    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of items in all lists.
    pub(crate) fn total(&self) -> usize {
        self.items.len()
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &[u32] {
        &self.items[self.starts[index] as usize..self.starts[index + 1] as usize]
    }

    pub(crate) fn iter(
        &self,
    ) -> impl DoubleEndedIterator<Item = &[u32]> + ExactSizeIterator + Clone {
        self.starts.windows(2).map(|ends| &self.items[ends[0] as usize..ends[1] as usize])
    }

    /// For each value below `values`, the lists that hold it.
    pub(crate) fn transposed(&self, values: usize) -> Self {
        let mut starts = vec![0; values + 1];
        for &item in &self.items {
            starts[item as usize + 1] += 1;
        }
        for value in 0..values {
            starts[value + 1] += starts[value];
        }
        let mut next = starts.clone();
        let mut items = vec![0; self.items.len()];
        for (index, list) in self.iter().enumerate() {
            for &item in list {
                items[next[item as usize] as usize] = index as u32;
                next[item as usize] += 1;
            }
        }
        Self { starts, items }
    }
}

impl<L: IntoIterator<Item = u32>> FromIterator<L> for Lists {
    fn from_iter<I: IntoIterator<Item = L>>(lists: I) -> Self {
        let mut all = Self::new();
        lists.into_iter().for_each(|list| all.push(list));
        all
    }
}

/// The positions of the set flags.
pub(crate) fn positions(flags: impl IntoIterator<Item = bool>) -> Vec<u32> {
    (0..).zip(flags).filter_map(|(position, set)| set.then_some(position)).collect()
}

/// `count` flags, set at `positions`.
pub(crate) fn flags(count: usize, positions: &[u32]) -> Vec<bool> {
    let mut flags = vec![false; count];
    positions.iter().for_each(|&position| flags[position as usize] = true);
    flags
}
