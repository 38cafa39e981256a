//! Many short lists in one array.

use std::ops::{Index, Range};

/// A sequence of lists. Offsets are stored only once the lengths differ, so that a mesh of one
/// shape pays neither their memory nor their cache misses.
#[derive(Clone, Debug)]
pub(crate) struct Lists<T> {
    items: Vec<T>,
    len: usize,
    stride: usize,
    offsets: Vec<usize>,
}

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self { items: Vec::new(), len: 0, stride: 0, offsets: Vec::new() }
    }
}

impl<T: Copy> Lists<T> {
    pub fn with_capacity(items: usize) -> Self {
        Self { items: Vec::with_capacity(items), ..Self::default() }
    }

    /// Lists of `stride` items each.
    pub fn uniform(items: Vec<T>, stride: usize) -> Self {
        Self { len: items.len() / stride, items, stride, offsets: Vec::new() }
    }

    /// Makes room for this many more items.
    pub fn reserve(&mut self, items: usize) {
        self.items.reserve(items);
    }

    pub fn len(&self) -> usize {
        self.len
    }

    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn items_mut(&mut self) -> &mut [T] {
        &mut self.items
    }

    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[T]> {
        (0..self.len).map(|i| &self[i])
    }

    #[inline(always)]
    pub fn push(&mut self, list: &[T]) {
        self.items.extend_from_slice(list);
        self.close(list.len());
    }

    #[inline]
    pub fn push_all(&mut self, list: impl IntoIterator<Item = T>) {
        let start = self.items.len();
        self.items.extend(list);
        self.close(self.items.len() - start);
    }

    /// Adds an item to the list that the next [`Self::close`] ends.
    #[inline(always)]
    pub fn push_item(&mut self, item: T) {
        self.items.push(item);
    }

    /// Ends a list of the last `length` items.
    #[inline(always)]
    pub fn close(&mut self, length: usize) {
        if self.len == 0 {
            self.stride = length;
        } else if !self.offsets.is_empty() {
            self.offsets.push(self.items.len());
        } else if length != self.stride {
            self.store_offsets();
        }
        self.len += 1;
    }

    #[cold]
    fn store_offsets(&mut self) {
        self.offsets = (0..=self.len).map(|i| i * self.stride).collect();
        self.offsets.push(self.items.len());
    }

    pub fn clear(&mut self) {
        self.items.clear();
        self.offsets.clear();
        self.len = 0;
    }

    pub fn shrink_to_fit(&mut self) {
        self.items.shrink_to_fit();
        self.offsets.shrink_to_fit();
    }
}

impl<T> Lists<T> {
    #[inline(always)]
    fn range(&self, i: usize) -> Range<usize> {
        if self.offsets.is_empty() {
            i * self.stride..(i + 1) * self.stride
        } else {
            self.offsets[i]..self.offsets[i + 1]
        }
    }
}

impl<T> Index<usize> for Lists<T> {
    type Output = [T];

    #[inline(always)]
    fn index(&self, i: usize) -> &[T] {
        &self.items[self.range(i)]
    }
}
