//! Uniform refinement, on which that of chosen cells builds.
//!
//! How a face is divided depends on that face alone, so neighbours agree whatever their shapes.

mod faces;
mod local;
mod polyhedra;
mod standard;

use std::collections::HashMap;

pub use local::{Depths, Refined};
pub(crate) use local::{Marking, Offspring};

use crate::bounds::Bounds;
use crate::cells::{Cells, Few, Kind, corners};
use crate::connectivity::{Connectivity, Faces};
use crate::error::counted;
use crate::hanging::Middles;
use crate::memory::Census;
use crate::rounding::{mean, noise};
use crate::{CellId, FaceId, MAX_CELLS, Mesh, MeshError, Shape, Vector, VertexId, polygon};

/// The state of one refinement.
struct Refiner<'a> {
    mesh: &'a Mesh,
    /// The cells with their warped faces whole.
    coarse: &'a Connectivity,
    points: Vec<Vector>,
    middles: Middles,
    /// The faces that are cut into triangles before they are divided.
    cuts: HashMap<FaceId, Vec<[VertexId; 3]>>,
    /// The children of the current cell.
    children: Cells,
}

impl<'a> Refiner<'a> {
    /// About this many `middles` will be made.
    fn new(mesh: &'a Mesh, middles: usize) -> Self {
        let mut refiner = Self {
            mesh,
            coarse: mesh.unsplit_connectivity(),
            points: mesh.points.clone(),
            middles: mesh.middles(middles),
            cuts: HashMap::new(),
            children: Cells::default(),
        };
        if mesh.shapes.contains(&Shape::Polyhedron) {
            refiner.cut_faces();
        }
        refiner
    }

    fn add_point(&mut self, point: Vector) -> VertexId {
        self.points.push(point);
        VertexId::new(self.points.len() - 1)
    }

    /// The vertex in the middle of an edge, a face or a cell, made on first use.
    fn middle(&mut self, vertices: &[VertexId]) -> VertexId {
        if let &[vertex] = vertices {
            return vertex;
        }
        self.middles.get_or_insert(vertices, || {
            self.points.push(mean(vertices.iter().map(|v| self.points[v.index()])));
            VertexId::new(self.points.len() - 1)
        })
    }

    /// Fills `children`. Returns false if the cell had to stay whole.
    fn divide(&mut self, cell: usize) -> bool {
        self.children.clear();
        if self.mesh.dimension == 3 {
            return self.divide_polyhedron(cell);
        }
        self.divide_polygon(&self.coarse.vertices[cell]);
        true
    }

    fn divide_polygon(&mut self, ring: &[VertexId]) {
        let parts = if ring.len() == 3 || polygon::is_convex(&corners(ring, &self.points)) {
            self.divide_convex(ring)
        } else {
            let triangles = polygon::triangulate(&corners(ring, &self.points));
            triangles.iter().flat_map(|t| self.divide_convex(&t.map(|i| ring[i]))).collect()
        };
        for (i, mut part) in parts.into_iter().enumerate() {
            // The children of a quadrilateral keep its axes.
            if ring.len() == 4 && part.len() == 4 {
                part.rotate_right(i);
            }
            self.children.push(Kind::Polygon, &part);
        }
    }
}

impl Mesh {
    /// Halves every edge and divides every cell.
    ///
    /// Triangles, parallelograms, tetrahedra and parallelepipeds give 2^d cells of their own shape.
    /// A convex polytope gives one cell at each vertex, and others are first cut into simpler
    /// pieces. The children of a cell follow each other, and inherit its regions, fields, origin
    /// and box. Faces inherit their boundaries.
    pub fn refine(&self) -> Result<Self, MeshError> {
        if let Some(part) = &self.part {
            return part.refine(self);
        }
        if self.has_hanging_nodes() {
            self.check_refinable(1)?;
            let cells = vec![self.dimension as u8; self.cell_count()];
            return Ok(self.refine_to(&Depths { cells, vertices: Vec::new() }, &[])?.into_mesh());
        }
        Ok(self.refined_with_parents()?.0)
    }

    /// Whether how each cell is divided can be told from its neighbours alone.
    pub(crate) fn refines_in_parts(&self) -> bool {
        // Other faces may be cut into triangles, and then so is the whole stack of prisms on them.
        let is_plain = |ring: &[VertexId]| {
            let p = corners(ring, &self.points);
            p.len() < 4 || polygon::is_convex(&p) && (p.len() == 4 || polygon::is_planar(&p))
        };
        !self.has_hanging_nodes()
            && (!self.shapes.contains(&Shape::Polyhedron)
                || self.unsplit_connectivity().faces.vertices.iter().all(is_plain))
    }

    /// The refinement of a mesh without hanging nodes, with each new cell's parent.
    pub(crate) fn refined_with_parents(&self) -> Result<(Self, Vec<CellId>), MeshError> {
        self.check_refinable(1)?;
        let coarse = self.unsplit_connectivity();
        let mut refiner = Refiner::new(self, coarse.faces.len());
        let (mut cells, mut parents, mut whole) = (Cells::default(), Vec::new(), 0);
        for cell in self.cells() {
            whole += usize::from(!refiner.divide(cell.index()) && self.owns(cell));
            refiner.children.iter().for_each(|(kind, nodes)| cells.push(kind, nodes));
            parents.resize(cells.len(), cell);
            MeshError::check_limit(cells.len(), MAX_CELLS, "cells after refinement")?;
        }
        let (whole, mut named) = (self.team().count(whole), HashMap::new());
        for group in self.inherited_groups() {
            for face in group.members.iter().filter_map(|&face| self.unsplit_face(face)) {
                let first = coarse.faces.cells[face.index()][0];
                named
                    .entry(face)
                    .or_insert_with(|| refiner.divide_face(face, first.index()).into_vec());
            }
        }
        let mut points = std::mem::take(&mut refiner.points);
        drop(refiner);
        let new = cells.compact(&mut points);
        let (faces, index) = Faces::connect(&cells, points.len())?;
        let mut labels = self.inherited_labels(&parents, |face, members| {
            for part in &named[&face] {
                let ring: Few<_> = part.iter().map(|v| new[v.index()]).collect();
                members.extend(index.find(&faces.vertices, &ring).map(|(f, _)| FaceId::new(f)));
            }
        });
        if whole > 0 {
            labels.warnings.push(format!(
                "refinement divided only the faces of {}, in which no point sees every face",
                counted(whole, "non-convex cell")
            ));
        }
        Ok((Self::assemble(self.dimension, points, cells, faces, labels), parents))
    }

    /// Refines `levels` times. A result past [`MAX_CELLS`], or too large for the memory that is
    /// free, is refused before any work is done.
    pub fn refine_times(mut self, levels: usize) -> Result<Self, MeshError> {
        if levels > 0 {
            self.team().together(|| self.check_refinable(levels))?;
        }
        for _ in 0..levels {
            self = self.refine()?;
        }
        Ok(self)
    }

    /// Refuses `factor` times as many cells, if they do not fit with what they inherit.
    fn reserve_refined(&self, factor: usize) -> Result<(), MeshError> {
        let coarse = self.unsplit_connectivity();
        let census = Census {
            dimension: self.dimension,
            cells: self.cell_count(),
            corners: coarse.vertices.items().len(),
            sides: coarse.faces.of_cell.items().len(),
            // A warped quadrilateral has become four faces.
            warped: self.face_count().saturating_sub(coarse.faces.len()) / 3,
        };
        let columns: usize = self.cell_fields().iter().map(|field| field.components).sum();
        // Each cell has a parent and an origin too.
        census.times(factor).reserve(4 + 8 + 8 * columns)
    }

    fn check_refinable(&self, levels: usize) -> Result<(), MeshError> {
        let factor = (1usize << self.dimension).saturating_pow(levels.min(64) as u32);
        MeshError::check_limit(
            self.cell_count().saturating_mul(factor),
            MAX_CELLS,
            "cells after refinement",
        )?;
        self.reserve_refined(factor)?;
        let blurred = |cell: &CellId| {
            let Bounds { lower, upper } =
                Bounds::of(self.cell_vertices(*cell).iter().map(|&v| self.position(v)));
            (upper - lower).norm() <= noise(lower.amax()) * f64::from(16 << levels)
        };
        match self.cells().find(blurred) {
            Some(cell) => Err(MeshError::invalid(format!(
                "refinement would make cell {} as small as the rounding of its coordinates; \
                 move the mesh nearer to the origin",
                self.cell_number(cell)
            ))),
            None => Ok(()),
        }
    }
}
