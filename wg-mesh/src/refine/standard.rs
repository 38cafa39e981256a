//! Dividing tetrahedra, pyramids and prisms into cells of the same kinds.

use super::Refiner;
use super::faces::Parts;
use crate::VertexId;
use crate::cells::{BREAK, Few, Kind, corners};
use crate::polygon::sides;
use crate::rounding::mean;

impl Refiner<'_> {
    /// Adds the children of a cell, or returns false if it is of none of these kinds.
    pub fn divide_standard(&mut self, kind: Kind, nodes: &[VertexId]) -> bool {
        match (kind, nodes.len()) {
            (Kind::Prism, _) => self.divide_prism(nodes),
            (Kind::Pyramid, 4 | 5) => self.divide_pyramid(nodes),
            _ => return false,
        }
        true
    }

    /// Two layers of prisms over the parts of the base.
    fn divide_prism(&mut self, nodes: &[VertexId]) {
        let (base, top) = nodes.split_at(nodes.len() / 2);
        let (below, above) = (self.divide_convex(base), self.divide_convex(top));
        // Each vertex of the divided base, with the one halfway up from it.
        let mut halfway = Vec::with_capacity(nodes.len() + 1);
        for ((a, b), (d, c)) in sides(base).zip(sides(top)) {
            halfway.push((a, self.middle(&[a, d])));
            halfway.push((self.middle(&[a, b]), self.middle(&[a, b, c, d])));
        }
        if base.len() > 3 {
            let ends = [below[0][2], above[0][2]];
            halfway.push((ends[0], self.add_point(mean(corners(&ends, &self.points)))));
        }
        let lift = |v: &VertexId| halfway.iter().find(|pair| pair.0 == *v).map(|pair| pair.1);
        let between: Parts =
            below.iter().map(|part| part.iter().filter_map(lift).collect()).collect();
        for (lower, upper) in [(&below, &between), (&between, &above)] {
            for (i, (lower, upper)) in lower.iter().zip(upper).enumerate() {
                let mut child: Few<VertexId> = lower.iter().chain(upper).copied().collect();
                // The children of a hexahedron keep its axes.
                if base.len() == 4 {
                    child.chunks_mut(4).for_each(|cap| cap.rotate_right(i));
                }
                self.children.push(Kind::Prism, &child);
            }
        }
    }

    /// A node of a child is written as a bit set of the parent's nodes, and lies at their mean.
    fn divide_pyramid(&mut self, nodes: &[VertexId]) {
        let mut known = [BREAK; 32];
        let mut child = |this: &mut Self, sets: &[usize]| {
            let mut node = |&set: &usize| {
                if known[set] == BREAK {
                    let members = (0..nodes.len()).filter(|i| set >> i & 1 == 1);
                    known[set] = this.middle(&members.map(|i| nodes[i]).collect::<Few<_>>());
                }
                known[set]
            };
            let child: Few<VertexId> = sets.iter().map(&mut node).collect();
            this.children.push(Kind::Pyramid, &child);
        };
        if nodes.len() == 4 {
            for i in [1, 2, 4, 8] {
                child(self, &[i | 1, i | 2, i | 4, i | 8]);
            }
            let [a, b, c, d] = self.shortest_diagonal(nodes).map(|i| 1 << i);
            for pair in [a | c, a | d, b | d, b | c, a | c].windows(2) {
                child(self, &[a | b, c | d, pair[0], pair[1]]);
            }
        } else {
            for [a, b, d] in [[1, 2, 8], [2, 4, 1], [4, 8, 2], [8, 1, 4]] {
                child(self, &[a, a | b, 15, a | d, a | 16]);
                child(self, &[a | b, 15, a | 16, b | 16]);
            }
            child(self, &[17, 18, 20, 24, 16]);
            child(self, &[17, 24, 20, 18, 15]);
        }
    }

    /// The even permutation a, b, c, d for which the midpoints of ab and cd are nearest. Cutting
    /// the inner octahedron there keeps tetrahedra from degenerating.
    fn shortest_diagonal(&self, nodes: &[VertexId]) -> [usize; 4] {
        let length = |order: [usize; 4]| {
            let [a, b, c, d] = order.map(|i| self.points[nodes[i].index()]);
            (a - c + (b - d)).norm()
        };
        // The margin settles ties the same way wherever the mesh lies.
        let shorter =
            |best, next| if length(next) < (1.0 - 1e-6) * length(best) { next } else { best };
        [[0, 2, 3, 1], [0, 3, 1, 2]].into_iter().fold([0, 1, 2, 3], shorter)
    }
}
