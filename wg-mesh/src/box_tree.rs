//! A bounding-volume hierarchy.

use std::ops::ControlFlow;

use crate::Vector;
use crate::bounds::Bounds;
use crate::rounding::mean;

const LEAF: usize = 8;

/// A balanced binary tree of boxes over numbered items. Node i has the children 2i + 1 and 2i + 2,
/// which halve its items, so no links are stored.
#[derive(Clone, Debug)]
pub struct BoxTree {
    nodes: Vec<Bounds>,
    items: Vec<u32>,
}

/// The centre of an item's box, and its number.
type Item = (Vector, u32);

/// How the items of a node are divided between its children.
#[derive(Clone, Copy)]
pub enum Halving {
    /// Across the longest side. Items that tie, as those of a grid do, stay near each other only
    /// if they were listed so.
    Longest,
    /// Across the direction of most variance, with ties settled by the other axes. Searches are
    /// then as fast in any order of the items.
    Widest,
}

impl Halving {
    fn apply(self, items: &mut [Item]) {
        let (half, centres) = (items.len() / 2, items.iter().map(|item| item.0));
        let spread = match self {
            Self::Longest => Bounds::of(centres).extent(),
            Self::Widest => {
                let middle = mean(centres.clone());
                centres.map(|centre| (centre - middle).map(|x| x * x)).sum()
            }
        };
        let axis = (0..3).max_by(|&i, &j| spread[i].total_cmp(&spread[j])).unwrap_or(0);
        let [next, last] = [(axis + 1) % 3, (axis + 2) % 3];
        items.select_nth_unstable_by(half, |a, b| {
            let along = |axis: usize| a.0[axis].total_cmp(&b.0[axis]);
            match self {
                Self::Longest => along(axis),
                Self::Widest => along(axis).then_with(|| along(next).then(along(last))),
            }
        });
    }
}

impl BoxTree {
    pub fn new(count: usize, halving: Halving, bounds_of: impl Fn(usize) -> Bounds) -> Self {
        let mut items: Vec<_> = (0..count).map(|i| (bounds_of(i).centre(), i as u32)).collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * count.div_ceil(LEAF).next_power_of_two()];
        build(&mut nodes, 0, &mut items, halving, &bounds_of);
        Self { nodes, items: items.iter().map(|item| item.1).collect() }
    }

    /// The items, with those that are near each other close together.
    pub fn order(&self) -> &[u32] {
        &self.items
    }

    /// Visits every item whose box meets `query`, and some near it, until `visit` breaks.
    pub fn search<B>(
        &self,
        query: Bounds,
        mut visit: impl FnMut(usize) -> ControlFlow<B>,
    ) -> Option<B> {
        self.descend(0, &self.items, &query, &mut visit).break_value()
    }

    /// Visits every item whose box meets `query`, and some near it.
    pub fn for_each(&self, query: Bounds, mut visit: impl FnMut(usize)) {
        self.search(query, |item| {
            visit(item);
            ControlFlow::<()>::Continue(())
        });
    }

    fn descend<B>(
        &self,
        node: usize,
        items: &[u32],
        query: &Bounds,
        visit: &mut impl FnMut(usize) -> ControlFlow<B>,
    ) -> ControlFlow<B> {
        if !self.nodes[node].meets(query) {
            return ControlFlow::Continue(());
        }
        if items.len() <= LEAF {
            return items.iter().try_for_each(|&item| visit(item as usize));
        }
        let (left, right) = items.split_at(items.len() / 2);
        self.descend(2 * node + 1, left, query, visit)?;
        self.descend(2 * node + 2, right, query, visit)
    }
}

fn build(
    nodes: &mut [Bounds],
    node: usize,
    items: &mut [Item],
    halving: Halving,
    bounds_of: &impl Fn(usize) -> Bounds,
) {
    if items.len() <= LEAF {
        nodes[node] =
            items.iter().map(|item| bounds_of(item.1 as usize)).fold(Bounds::EMPTY, Bounds::union);
        return;
    }
    halving.apply(items);
    let (left, right) = items.split_at_mut(items.len() / 2);
    build(nodes, 2 * node + 1, left, halving, bounds_of);
    build(nodes, 2 * node + 2, right, halving, bounds_of);
    nodes[node] = nodes[2 * node + 1].union(nodes[2 * node + 2]);
}
