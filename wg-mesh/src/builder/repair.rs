//! The sequence of checks and repairs.

use rayon::prelude::*;

use super::contact::{HangingNodes, Skin, Twins};
use super::orient::orient;
use super::{MAX_COORDINATE, MeshBuilder};
use crate::bounds::Bounds;
use crate::cells::{BREAK, Cells, Kind, distinct};
use crate::connectivity::{Clash, Faces, LoopIndex};
use crate::disjoint_sets::DisjointSets;
use crate::error::{counted, show};
use crate::hanging::Divided;
use crate::lists::Lists;
use crate::polygon::sides;
use crate::rounding::{mean, noise};
use crate::{CellId, MAX_SIDES, Mesh, MeshError, VertexId};

/// The inner vertices of the edge from `a` to `b`, in that order.
pub(super) fn nodes_between(hanging: &HangingNodes, a: VertexId, b: VertexId) -> Vec<VertexId> {
    let mut nodes = hanging.get(&(a.min(b), a.max(b))).cloned().unwrap_or_default();
    if a > b {
        nodes.reverse();
    }
    nodes
}

impl MeshBuilder {
    pub(super) fn repair(mut self) -> Result<Mesh, MeshError> {
        self.drop_unused_points();
        self.check_coordinates()?;
        self.merge_ends_of_null_edges();
        self.orient()?;
        let mut connected = self.connect()?;
        if self.merge_coincident(&connected.0) {
            self.orient()?;
            connected = self.connect()?;
        }
        let mut hanging = HangingNodes::new();
        if self.dimension == 2 && self.merge != Some(false) {
            hanging = self.skin(&connected.0).hanging_nodes();
        }
        if !hanging.is_empty() {
            self.insert_hanging_nodes(&hanging);
            let most = self.cells.nodes.iter().map(<[_]>::len).max().unwrap_or(0);
            MeshError::check_limit(most, MAX_SIDES, "vertices and hanging nodes on one cell")?;
            self.orient()?;
            connected = self.connect()?;
        }
        let (faces, index) = connected;
        let divided = self.check_conformity(&faces)?;
        let boundaries = self.resolve_boundaries(&faces, &index, &hanging);
        drop(index);
        self.lattice = None;
        Ok(self.finish(faces, boundaries, divided))
    }

    /// A cell's number and position.
    fn describe(&self, cell: usize) -> String {
        let centre = mean(distinct(&self.cells.nodes[cell]).iter().map(|v| self.points[v.index()]));
        format!("cell {} at {}", self.number(cell), show(centre, self.dimension))
    }

    fn skin<'a>(&'a self, faces: &'a Faces) -> Skin<'a> {
        Skin::new(&self.points, &self.cells, faces, self.rounding)
    }

    /// Drops the points that no cell uses, and returns each old point's new index.
    pub(super) fn compact(&mut self) -> Vec<VertexId> {
        let new = self.cells.compact(&mut self.points);
        self.renumber_named_faces(&new);
        new
    }

    fn renumber_named_faces(&mut self, new: &[VertexId]) {
        for v in self.named_faces.items_mut().iter_mut().filter(|v| **v != BREAK) {
            *v = new[v.index()];
        }
    }

    fn drop_unused_points(&mut self) {
        let mut new = self.compact();
        std::mem::take(&mut self.spare).iter().for_each(|&v| new[v.index()] = v);
        let unused = new.iter().filter(|&&v| v == BREAK).count();
        if unused > 0 {
            self.warnings.push(format!("ignored {}", counted(unused, "unused node")));
        }
    }

    /// Refuses coordinates that are not finite, and moves a 2D mesh to z = 0.
    fn check_coordinates(&mut self) -> Result<(), MeshError> {
        if let Some(v) =
            self.points.iter().position(|p| !p.iter().all(|x| x.abs() <= MAX_COORDINATE))
        {
            let cell = self.cells.nodes.iter().position(|nodes| nodes.contains(&VertexId::new(v)));
            let cause = format!(
                "cell {} has a vertex at {:?}; coordinates must be finite and at most \
                 {MAX_COORDINATE:e} in size",
                self.number(cell.unwrap_or(0)),
                self.points[v].as_slice(),
            );
            return Err(MeshError::invalid(cause).on_line(self.line(cell.unwrap_or(0))));
        }
        if self.dimension == 3 {
            return Ok(());
        }
        let Bounds { lower, upper } = Bounds::of(self.points.iter().copied());
        let (extent, z) = (upper - lower, lower[2]);
        let tolerance = 1e-9 * extent[0].max(extent[1]) + self.rounding * z.abs() + noise(z);
        if extent[2] > tolerance {
            return Err(MeshError::unsupported(format!(
                "the cells are 2D but z runs from {z:?} to {:?}: a tilted plane or a curved \
                 surface is not supported; rotate the mesh into a plane z = constant, or mesh and \
                 save the volume",
                upper[2]
            )));
        }
        if z.abs() > tolerance {
            self.warnings.push(format!(
                "the mesh lies in the plane z = {z:?}; it is treated as 2D, with z = 0"
            ));
        }
        self.points.iter_mut().for_each(|p| p[2] = 0.0);
        Ok(())
    }

    /// Makes one vertex of each set.
    fn merge_vertices(&mut self, mut sets: DisjointSets) {
        let new: Vec<_> = (0..self.points.len()).map(|v| VertexId::new(sets.root(v))).collect();
        self.cells.renumber(&new);
        self.renumber_named_faces(&new);
        self.compact();
    }

    /// Edges of zero length occur where a layer pinches out. In a simplex they are a fault.
    fn merge_ends_of_null_edges(&mut self) {
        let (mut sets, mut merged) = (DisjointSets::new(self.points.len()), 0);
        let is_null = |(a, b): (VertexId, VertexId)| {
            let (p, q) = (self.points[a.index()], self.points[b.index()]);
            (p - q).amax() <= noise(p.amax())
        };
        let null_edges = |cell: usize| {
            let ((kind, nodes), mut edges) = (self.cells.get(cell), Vec::new());
            if nodes.len() > self.dimension + 1 {
                kind.for_each_face(nodes, |face| edges.extend(sides(face).filter(|&e| is_null(e))));
            }
            edges
        };
        let cells = (0..self.cells.len()).into_par_iter().with_min_len(1024);
        for (a, b) in cells.flat_map_iter(null_edges).collect::<Vec<_>>() {
            merged += usize::from(sets.join(a.index(), b.index()));
        }
        if merged > 0 {
            self.merge_vertices(sets);
            self.warnings.push(format!(
                "merged {} along edges of zero length",
                counted(merged, "coincident node")
            ));
        }
    }

    fn orient(&mut self) -> Result<(), MeshError> {
        let (cells, repairs) = orient(&self.cells, &self.points).map_err(|(cell, cause)| {
            MeshError::invalid(format!("{} {cause}", self.describe(cell))).on_line(self.line(cell))
        })?;
        self.cells = cells;
        if repairs.mirrored > 0 {
            let noun = if self.dimension == 2 { "clockwise cell" } else { "inverted cell" };
            self.warnings.push(format!("reoriented {}", counted(repairs.mirrored, noun)));
        }
        if repairs.collapsed > 0 {
            self.warnings.push(format!(
                "dropped the repeated vertices of {}",
                counted(repairs.collapsed, "collapsed cell")
            ));
        }
        Ok(())
    }

    pub(super) fn connect(&self) -> Result<(Faces, LoopIndex), MeshError> {
        Faces::connect(&self.cells, self.points.len()).map_err(|clash| {
            let (Clash::Crowded([a, _, last]) | Clash::Folded([a, last])) = clash;
            let (this, other) = (self.describe(last.index()), self.number(a.index()));
            let vertices = |cell: CellId| distinct(&self.cells.nodes[cell.index()]);
            let cause = match clash {
                _ if vertices(a) == vertices(last) => {
                    format!("{this} is a duplicate of cell {other}")
                }
                Clash::Crowded([_, b, _]) => {
                    let second = self.number(b.index());
                    format!("{this} meets cells {other} and {second} on one face")
                }
                Clash::Folded(_) => format!(
                    "{this} overlaps cell {other}: they lie on the same side of their common \
                     face, so the mesh is tangled"
                ),
            };
            let crowded = matches!(clash, Clash::Crowded(_));
            let cause = cause + if crowded { "; no face may be shared by three cells" } else { "" };
            MeshError::invalid(cause).on_line(self.line(last.index()))
        })
    }

    /// Returns whether any vertices were merged.
    fn merge_coincident(&mut self, faces: &Faces) -> bool {
        let twins = self.skin(faces).coincident(&faces.pieces(|_| true).1);
        let (join, keep): (Vec<_>, Vec<_>) =
            twins.into_iter().partition(|pair| self.merge.unwrap_or(!pair.same_piece));
        let mut sets = DisjointSets::new(self.points.len());
        let unite = |pairs: &[Twins], sets: &mut DisjointSets| {
            let mut apart = pairs
                .iter()
                .map(|pair| pair.vertices)
                .filter(|[u, v]| sets.join(u.index(), v.index()));
            let place = show(self.points[apart.next()?[0].index()], self.dimension);
            Some(format!("{}, such as at {place}", counted(1 + apart.count(), "coincident node")))
        };
        let merged = unite(&join, &mut sets);
        let kept = unite(&keep, &mut sets.clone());
        self.warnings.extend(
            merged.map(|nodes| format!("merged {nodes}, to join the cells that meet there")),
        );
        self.warnings.extend(kept.map(|nodes| {
            format!(
                "kept apart {nodes}: the mesh has a slit there that nothing flows across; \
                 if that is not meant, merge the duplicate nodes"
            )
        }));
        if !join.is_empty() {
            self.merge_vertices(sets);
        }
        !join.is_empty()
    }

    fn insert_hanging_nodes(&mut self, hanging: &HangingNodes) {
        let mut nodes = Lists::default();
        for ring in self.cells.nodes.iter() {
            let with_inner = |(a, b)| std::iter::once(a).chain(nodes_between(hanging, a, b));
            nodes.push_all(sides(ring).flat_map(with_inner));
        }
        self.cells = Cells { kinds: vec![Kind::Polygon; nodes.len()], nodes };
        let all = distinct(&hanging.values().flatten().copied().collect::<Vec<_>>());
        self.warnings.push(format!(
            "made polygon vertices of {}, such as at {}",
            counted(all.len(), "hanging node"),
            show(self.points[all[0].index()], 2)
        ));
    }

    /// Returns the faces that have hanging nodes, in 3D.
    fn check_conformity(&mut self, faces: &Faces) -> Result<Vec<Divided>, MeshError> {
        let (mut skin, mut divided) = (self.skin(faces), Vec::new());
        let mut mismatch = if self.dimension == 2 { skin.narrow_wedge() } else { skin.mismatch() };
        if mismatch.is_some() && self.dimension == 3 && self.merge != Some(false) {
            divided = skin.take_divided();
            mismatch = skin.mismatch();
        }
        let Some(mismatch) = mismatch else { return Ok(divided) };
        let [a, b] = mismatch.cells;
        let cells = format!("{} and cell {}", self.describe(a), self.number(b));
        if mismatch.certain && self.merge != Some(false) {
            let cause = format!(
                "{cells} touch on faces that do not match: non-conforming faces are not \
                 supported in 3D, and hanging nodes only where small faces cover a large one \
                 exactly; make the mesh conforming, or list such cells as polyhedra with all their \
                 small faces"
            );
            return Err(MeshError::unsupported(cause).on_line(self.line(a)));
        }
        self.warnings.push(format!(
            "{cells} have faces that lie against each other but do not match, so nothing flows \
             between them; hanging nodes are joined only if they lie on the larger cell's face"
        ));
        Ok(divided)
    }
}
