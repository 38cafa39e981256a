//! Hanging nodes in 3D: faces that smaller ones cover exactly.

use std::collections::BTreeMap;

use super::contact::{Patch, Skin};
use crate::bounds::Bounds;
use crate::cells::{Few, corners, distinct};
use crate::distance::triangle_distance;
use crate::hanging::{Divided, Halving, sorted};
use crate::polygon::{area_vector, triangulate};
use crate::rounding::mean;
use crate::{Vector, VertexId};

/// How well the areas of the parts must add up, and how near to a middle a vertex must be.
const FIT: f64 = 1e-3;

impl Skin<'_> {
    /// Finds such faces, and takes them and their parts out of the skin.
    pub fn take_divided(&mut self) -> Vec<Divided> {
        let area = |patch: &Patch| area_vector(&corners(patch.ring, self.points));
        let areas: Vec<Vector> = self.patches.iter().map(area).collect();
        let (tree, mut covers) = (self.tree(|patch| patch.tolerance), BTreeMap::<_, Vec<_>>::new());
        for (i, small) in self.patches.iter().enumerate() {
            let p = corners(small.ring, self.points);
            let (inner, mut nearest) = (mean(triangulate(&p)[0].map(|v| p[v])), None);
            tree.for_each(Bounds::at(inner), |j| {
                let (large, [a, b]) = (&self.patches[j], [areas[i], areas[j]]);
                if large.cell != small.cell
                    && a.norm() < (1.0 - FIT) * b.norm()
                    && a.normalize().dot(&b.normalize()) < -0.7
                    && p.iter().all(|&x| self.gap(large, x) <= self.slack(large))
                    && nearest.is_none_or(|(gap, _)| self.gap(large, inner) < gap)
                {
                    nearest = Some((self.gap(large, inner), j));
                }
            });
            nearest.into_iter().for_each(|(_, j)| covers.entry(j).or_default().push(i));
        }
        let (mut is_taken, mut all) = (vec![false; areas.len()], Vec::new());
        for (large, small) in covers {
            let left = areas[large] + small.iter().map(|&i| areas[i]).sum::<Vector>();
            let parts: Vec<&Patch> = small.iter().map(|&i| &self.patches[i]).collect();
            if left.norm() <= FIT * areas[large].norm()
                && !small.iter().chain([&large]).any(|&i| is_taken[i])
                && let Some(divided) = self.divided(&self.patches[large], &parts)
            {
                small.iter().chain([&large]).for_each(|&i| is_taken[i] = true);
                all.push(divided);
            }
        }
        let mut is_taken = is_taken.into_iter();
        self.patches.retain(|_| is_taken.next() == Some(false));
        all
    }

    fn gap(&self, patch: &Patch, x: Vector) -> f64 {
        let p = corners(patch.ring, self.points);
        let gaps = triangulate(&p).into_iter().map(|t| triangle_distance(x, t.map(|v| p[v])));
        gaps.fold(f64::INFINITY, f64::min)
    }

    /// The nodes that hang on a warped face may lie anywhere between its vertices.
    fn slack(&self, patch: &Patch) -> f64 {
        let p = corners(patch.ring, self.points);
        let normal = area_vector(&p).normalize();
        patch.tolerance + p.iter().map(|&x| normal.dot(&(x - p[0])).abs()).fold(0.0, f64::max)
    }

    /// None unless the parts have the corners of the large face, and further vertices.
    fn divided(&self, large: &Patch, parts: &[&Patch]) -> Option<Divided> {
        let vertices =
            distinct(&parts.iter().flat_map(|part| part.ring).copied().collect::<Vec<_>>());
        if vertices.len() == large.ring.len() || !large.ring.iter().all(|v| vertices.contains(v)) {
            return None;
        }
        let middle = |set: &[VertexId]| {
            let p = corners(set, self.points);
            let (centre, reach) = (mean(p.iter().copied()), FIT * (p[1] - p[0]).norm());
            vertices.iter().copied().find(|&v| (self.points[v.index()] - centre).norm() < reach)
        };
        let opposite = |ring: &[VertexId]| {
            parts.iter().find(|part| sorted(part.ring) == sorted(ring)).map(|part| part.face)
        };
        let mut halving = Halving::new(&middle, &opposite);
        let middles = halving.cover(large.ring).map(|()| halving.middles).unwrap_or_default();
        let parts: Few<_> = parts.iter().map(|part| part.face).collect();
        Some(Divided { side: large.face, parts, middles })
    }
}
