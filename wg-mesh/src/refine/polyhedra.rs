//! Dividing any polyhedron, by the first scheme that gives children of positive volume.

use std::collections::BTreeMap;
use std::iter::successors;

use super::Refiner;
use super::faces::Parts;
use crate::cells::{BREAK, Few, Kind, corners, push_face, reversed};
use crate::polygon::sides;
use crate::{CellId, Shape, Vector, VertexId, polygon};

impl Refiner<'_> {
    /// Fills `children`. Returns false if the cell had to stay whole.
    pub fn divide_polyhedron(&mut self, cell: usize) -> bool {
        let coarse = self.coarse;
        let (kind, nodes, faces) =
            (coarse.kinds[cell], &coarse.vertices[cell], &coarse.faces.of_cell[cell]);
        if self.mesh.shapes[cell] != Shape::Polyhedron {
            return self.divide_standard(kind, nodes);
        }
        let cut = faces.iter().filter(|face| self.cuts.contains_key(face)).count();
        if cut == 0 && self.attempt(|this| _ = this.divide_standard(kind, nodes)) {
            return true;
        }
        if cut == 2 && self.attempt(|this| _ = this.wedges(cell)) {
            return true;
        }
        let parts: Vec<Parts> = faces.iter().map(|&face| self.divide_face(face, cell)).collect();
        let viewpoint = self.viewpoint(CellId::new(cell));
        let centre = self.add_point(viewpoint);
        let cone = |this: &mut Self, part: &[VertexId]| {
            let mut nodes = reversed(part);
            nodes.push(centre);
            this.children.push(Kind::Pyramid, &nodes);
        };
        if self.attempt(|this| parts.iter().flatten().for_each(|part| cone(this, part))) {
            if cut == 0 {
                let cones = std::mem::take(&mut self.children);
                let spans = [0.2 * self.mesh.cell_diameter(CellId::new(cell)), 0.0];
                let fits = |span| self.attempt(|this| this.corner_cells(&parts, centre, span));
                if !spans.into_iter().any(fits) {
                    self.children = cones;
                }
            }
            return true;
        }
        let mut whole = Vec::new();
        parts.iter().flatten().for_each(|part| push_face(&mut whole, part));
        self.children.push(Kind::Polyhedron, &whole);
        false
    }

    /// Keeps the children that `scheme` adds if all have a positive volume.
    pub fn attempt(&mut self, scheme: impl FnOnce(&mut Self)) -> bool {
        scheme(self);
        let volumes: Few<f64> = self
            .children
            .iter()
            .map(|(kind, nodes)| kind.signed_measure(nodes, &self.points))
            .collect();
        let least = 1e-14 * volumes.iter().sum::<f64>();
        let valid = !volumes.is_empty() && volumes.iter().all(|&volume| volume > least.abs());
        if !valid {
            self.children.clear();
        }
        valid
    }

    /// Divides a prism whose caps are cut alike as the wedges between them.
    fn wedges(&mut self, cell: usize) -> Option<()> {
        let [base, top] = self.caps(cell)?;
        let (below, above) = (self.outward_cut(base, cell)?, self.image_of_cut(base, cell)?.1);
        let sorted = |mut triangle: [VertexId; 3]| {
            triangle.sort_unstable();
            triangle
        };
        if above.iter().copied().map(sorted).eq(self.cuts.get(&top)?.iter().copied().map(sorted)) {
            for ([a, b, c], [d, e, f]) in below.into_iter().zip(above) {
                self.divide_standard(Kind::Prism, &[a, c, b, d, f, e]);
            }
        }
        Some(())
    }

    /// A point well behind every face, if there is one: the centroid, or else the best point of a
    /// subgradient ascent on the least distance to the faces' planes.
    fn viewpoint(&self, cell: CellId) -> Vector {
        let (mesh, centroid) = (self.mesh, Vector::from(self.mesh.cell_centroid(cell)));
        let plane = |&face| {
            let normal = mesh.outward_normal(face, cell);
            (normal, normal.dot(&(Vector::from(mesh.face_centroid(face)) - centroid)))
        };
        let planes: Vec<(Vector, f64)> = mesh.cell_faces(cell).iter().map(plane).collect();
        let nearest = |x: Vector| {
            let depths = planes.iter().map(|&(normal, offset)| (offset - normal.dot(&x), normal));
            depths.fold((f64::INFINITY, Vector::zeros()), |a, b| if b.0 < a.0 { b } else { a })
        };
        let surface: f64 = mesh.cell_faces(cell).iter().map(|&face| mesh.face_measure(face)).sum();
        let mut x = Vector::zeros();
        let mut best = (nearest(x).0, x);
        if best.0 < 0.3 * mesh.cell_measure(cell) / surface {
            let mut step = 0.1 * mesh.cell_diameter(cell);
            for _ in 0..2000 {
                let (depth, normal) = nearest(x);
                best = if depth > best.0 { (depth, x) } else { best };
                x -= step * normal;
                step *= 0.995;
            }
        }
        centroid + best.1
    }

    /// Sorts the parts of faces into patches, one round each vertex. Vertices that short edges join
    /// share a patch, as long as they are within `span`: each alone would give a sliver.
    fn patches<'p>(&self, parts: &'p [Parts], span: f64) -> Vec<Vec<&'p [VertexId]>> {
        let corners = |face: &Parts| -> Few<VertexId> {
            face[..face.len() - usize::from(face[0].len() == 3)]
                .iter()
                .map(|part| part[0])
                .collect()
        };
        let rings: Vec<_> = parts.iter().map(corners).collect();
        let gap =
            |a: VertexId, b: VertexId| (self.points[a.index()] - self.points[b.index()]).norm();
        let mut edges: Vec<_> = rings
            .iter()
            .flat_map(|ring| sides(ring))
            .filter(|&(a, b)| a < b && gap(a, b) < span)
            .collect();
        edges.sort_by(|&(a, b), &(c, d)| gap(a, b).total_cmp(&gap(c, d)));
        let mut leader: BTreeMap<VertexId, VertexId> =
            rings.iter().flatten().map(|&v| (v, v)).collect();
        for (a, b) in edges {
            let cluster = |v| -> Few<VertexId> {
                leader.keys().copied().filter(|u| leader[u] == leader[&v]).collect()
            };
            let (first, second) = (cluster(a), cluster(b));
            if first.iter().all(|&u| second.iter().all(|&v| gap(u, v) < span)) {
                let head = leader[&a];
                leader.extend(second.into_iter().map(|v| (v, head)));
            }
        }
        let mut patches: BTreeMap<(VertexId, usize), Vec<&[VertexId]>> = BTreeMap::new();
        for (f, (face, ring)) in parts.iter().zip(&rings).enumerate() {
            for (part, v) in face.iter().zip(ring) {
                patches.entry((leader[v], 0)).or_default().push(part);
            }
            if let Some(middle) = face.get(ring.len()) {
                let shared = sides(ring).find(|(a, b)| leader[a] == leader[b]);
                patches
                    .entry(shared.map_or((BREAK, f), |(a, _)| (leader[&a], 0)))
                    .or_default()
                    .push(middle);
            }
        }
        patches.into_values().collect()
    }

    /// The cones from `centre` over the patches. There are none unless every patch is a disc.
    fn corner_cells(&mut self, parts: &[Parts], centre: VertexId, span: f64) {
        let patches = self.patches(parts, span);
        let face_centres: Vec<_> =
            parts.iter().filter(|face| face[0].len() == 4).map(|face| face[0][2]).collect();
        for patch in patches {
            let edges: Vec<_> = patch.iter().flat_map(|part| sides(part)).collect();
            let rim: Vec<_> =
                edges.iter().copied().filter(|&(a, b)| !edges.contains(&(b, a))).collect();
            let next: BTreeMap<VertexId, VertexId> = rim.iter().copied().collect();
            let walk = |start| {
                successors(next.get(start), |v| next.get(*v))
                    .take(rim.len())
                    .position(|v| v == start)
            };
            if next.keys().next().and_then(walk).map(|steps| steps + 1) != Some(rim.len()) {
                return self.children.clear();
            }
            // The two walls between the centres of neighbouring faces become one, if it is flat and
            // convex.
            let wall = |a: VertexId, m: VertexId| {
                let b = next[&m];
                let ring = corners(&[a.min(b), m, a.max(b), centre], &self.points);
                let joined = a != b && face_centres.contains(&a) && face_centres.contains(&b);
                (joined && polygon::is_planar(&ring) && polygon::is_strictly_convex(&ring))
                    .then_some([b, m, a, centre])
            };
            let walls: Vec<[VertexId; 4]> = rim.iter().filter_map(|&(a, m)| wall(a, m)).collect();
            let mut nodes = Vec::new();
            patch.iter().for_each(|part| push_face(&mut nodes, part));
            walls.iter().for_each(|wall| push_face(&mut nodes, wall));
            for &(a, b) in
                rim.iter().filter(|(a, b)| walls.iter().all(|wall| wall[1] != *a && wall[1] != *b))
            {
                push_face(&mut nodes, &[b, a, centre]);
            }
            self.children.push_standard(Kind::Polyhedron, &nodes);
        }
    }
}
