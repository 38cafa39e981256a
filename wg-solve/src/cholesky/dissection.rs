//! Nested dissection by planes: each separator is eliminated after the two parts that it divides.

use super::graph::Graph;
use super::separator::{Side, separate};

/// Parts with fewer nodes than this are not worth a task of their own.
const PARALLEL_NODES: usize = 2000;

/// The nodes in elimination order. Parts of up to `leaf` nodes are not divided.
pub(super) fn dissection_order(graph: &Graph, points: &[[f64; 3]], leaf: usize) -> Vec<usize> {
    let n = graph.len();
    if n <= leaf {
        return (0..n).collect();
    }
    wg_interrupt::checkpoint();
    let Some(halves) = bisect(graph, points) else {
        return graph.minimum_degree_order().0;
    };
    let sides = separate(graph, halves);
    let nodes_on = |side| (0..n).filter(|&node| sides[node] == side).collect::<Vec<_>>();
    let (left, right) = (nodes_on(Side::Left), nodes_on(Side::Right));
    // This bounds the depth of the recursion, whatever the points are.
    if 10 * left.len().max(right.len()) > 9 * n {
        return graph.minimum_degree_order().0;
    }

    let order_of = |nodes: &[usize]| -> Vec<usize> {
        if nodes.len() <= leaf {
            return nodes.to_vec();
        }
        let points: Vec<_> = nodes.iter().map(|&node| points[node]).collect();
        let order = dissection_order(&graph.subgraph(nodes), &points, leaf);
        order.into_iter().map(|k| nodes[k]).collect()
    };
    let (left, right) = if n < PARALLEL_NODES {
        (order_of(&left), order_of(&right))
    } else {
        rayon::join(|| order_of(&left), || order_of(&right))
    };
    [left, right, nodes_on(Side::Separator)].concat()
}

/// Halves the nodes at the median of the axis that cuts the fewest edges. Counting edges, and not
/// comparing extents, suits stretched cells.
fn bisect(graph: &Graph, points: &[[f64; 3]]) -> Option<Vec<Side>> {
    let n = graph.len();
    // Bit `axis` is set for the nodes below that axis's median.
    let mut below = vec![0_u8; n];
    let mut balanced = [false; 3];
    for axis in 0..3 {
        let mut coordinates: Vec<_> = points.iter().map(|point| point[axis]).collect();
        let median = *coordinates.select_nth_unstable_by(n / 2, f64::total_cmp).1;
        let mut count = 0;
        for (bits, point) in below.iter_mut().zip(points) {
            *bits |= u8::from(point[axis] < median) << axis;
            count += usize::from(point[axis] < median);
        }
        balanced[axis] = 5 * count >= n;
    }
    let mut cuts = [0_usize; 3];
    for node in 0..n {
        for &other in graph.neighbours(node) {
            for axis in 0..3 {
                cuts[axis] += usize::from((below[node] ^ below[other]) >> axis & 1);
            }
        }
    }
    let axis = (0..3).filter(|&axis| balanced[axis]).min_by_key(|&axis| cuts[axis])?;
    let side = |bits: &u8| if bits >> axis & 1 == 1 { Side::Left } else { Side::Right };
    Some(below.iter().map(side).collect())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::BlockMatrix;

    /// The edges of an n x n grid of squares are coupled within each square, and no cut across the
    /// grid meets fewer than n of them, wherever the median falls.
    #[test]
    fn the_first_separator_is_a_grid_line() {
        for n in [8_usize, 9] {
            let side = 2 * n + 1;
            let points = (0..side * side).map(|k| [k % side, k / side]);
            let edges: Vec<_> = points.filter(|[x, y]| (x + y) % 2 == 1).collect();
            let squares = |[x, y]: [usize; 2]| {
                if x % 2 == 1 {
                    [[x, y + 1], [x, y.max(1) - 1]]
                } else {
                    [[x + 1, y], [x.max(1) - 1, y]]
                }
            };
            let (mut starts, mut columns) = (vec![0], Vec::new());
            for &edge in &edges {
                let touches =
                    |j: &u32| squares(edges[*j as usize]).iter().any(|s| squares(edge).contains(s));
                columns.extend((0..edges.len() as u32).filter(touches));
                starts.push(columns.len());
            }
            let values = vec![1.0; columns.len()];
            let graph = Graph::new(&BlockMatrix::new(1, starts, columns, values).unwrap());
            let jitter = |k: usize| 0.1 * (k as f64).sin();
            let point = |(k, [x, y]): (usize, &[usize; 2])| {
                [*x as f64 + jitter(k), *y as f64 + jitter(2 * k), 0.0]
            };
            let points: Vec<_> = edges.iter().enumerate().map(point).collect();

            let mut order = dissection_order(&graph, &points, 4);
            let last: Vec<_> = order[order.len() - n..].iter().map(|&k| edges[k]).collect();
            let is_line =
                |a: usize| last.iter().all(|edge| edge[a] == last[0][a] && edge[a] % 2 == 0);
            assert!(is_line(0) || is_line(1), "{last:?}");
            order.sort_unstable();
            assert!(order.into_iter().eq(0..edges.len()));
        }
    }
}
