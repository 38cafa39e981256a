//! A bounding-volume hierarchy.

use std::ops::ControlFlow;

use crate::Vector;
use crate::bounds::Bounds;

const LEAF: usize = 8;

/// A balanced binary tree of boxes over numbered items. Node i has the children 2i + 1 and 2i + 2,
/// which halve its items, so no links are stored.
#[derive(Clone, Debug)]
pub struct BoxTree {
    nodes: Vec<Bounds>,
    items: Vec<u32>,
}

impl BoxTree {
    pub fn new(count: usize, bounds_of: impl Fn(usize) -> Bounds) -> Self {
        let mut items: Vec<_> = (0..count).map(|i| (bounds_of(i).centre(), i as u32)).collect();
        let mut nodes = vec![Bounds::EMPTY; 2 * count.div_ceil(LEAF).next_power_of_two()];
        build(&mut nodes, 0, &mut items, &bounds_of);
        Self { nodes, items: items.iter().map(|item| item.1).collect() }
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
    items: &mut [(Vector, u32)],
    bounds_of: &impl Fn(usize) -> Bounds,
) {
    if items.len() <= LEAF {
        nodes[node] =
            items.iter().map(|item| bounds_of(item.1 as usize)).fold(Bounds::EMPTY, Bounds::union);
        return;
    }
    let extent = Bounds::of(items.iter().map(|item| item.0)).extent();
    let axis = (0..3).max_by(|&i, &j| extent[i].total_cmp(&extent[j])).unwrap_or(0);
    let half = items.len() / 2;
    items.select_nth_unstable_by(half, |a, b| a.0[axis].total_cmp(&b.0[axis]));
    let (left, right) = items.split_at_mut(half);
    build(nodes, 2 * node + 1, left, bounds_of);
    build(nodes, 2 * node + 2, right, bounds_of);
    nodes[node] = nodes[2 * node + 1].union(nodes[2 * node + 2]);
}
