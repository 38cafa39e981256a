//! A part as it is sent to its process, or stored.
//!
//! These fields, in this order and in postcard's encoding, are version 1 of the stored format. Faces
//! go by the numbers that the cells give them, in the order of first mention.

use std::collections::HashSet;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Draft, Reach, Role};
use crate::bounds::Bounds;
use crate::cells::{BREAK, Cells, Kind};
use crate::connectivity::Faces;
use crate::corner_point::{Barrier, Lattice};
use crate::hanging::Divided;
use crate::labels::Labels;
use crate::lookup::Aside;
use crate::marks::Marks;
use crate::periodic::Linked;
use crate::{CellField, CellId, FaceId, Group, Mesh, MeshError, Point, Shape, Vector, VertexId};

const KINDS: [Kind; 4] = [Kind::Polygon, Kind::Pyramid, Kind::Prism, Kind::Polyhedron];

#[derive(Serialize, Deserialize)]
pub struct Record {
    dimension: usize,
    total: usize,
    points: Vec<Point>,
    cells: Vec<Cell>,
    /// Those of all cells. 2^32 - 1 stands between a polyhedron's faces.
    nodes: Vec<u32>,
    divided: Vec<Side>,
    regions: Vec<Set<u32>>,
    boundaries: Vec<Set<u32>>,
    links: Vec<(Set<u32>, Result<Point, String>)>,
    named_points: Vec<Set<Point>>,
    named_curves: Vec<Set<[Point; 2]>>,
    /// Each with its name and its number of components.
    fields: Vec<(String, usize, Vec<f64>)>,
    origin_count: usize,
    cells_per_box: Option<usize>,
    grid: Option<CornerPoints>,
    is_recut: bool,
    rounding: f64,
    warnings: Vec<String>,
    asides: Vec<(Option<String>, Option<i64>, String)>,
    translations: Vec<Point>,
    wells: Vec<([Point; 2], f64)>,
    surroundings: Vec<[Point; 2]>,
}

#[derive(Serialize, Deserialize)]
struct Cell {
    /// Its place in `KINDS`.
    kind: u8,
    nodes: u32,
    /// Rounding may hide that in a tiny cell.
    is_box: bool,
    number: usize,
    origin: usize,
    owner: u32,
    is_common: bool,
}

/// As `Divided`.
#[derive(Serialize, Deserialize)]
struct Side {
    side: u32,
    parts: Vec<u32>,
    middles: Vec<(Vec<u32>, u32)>,
}

/// As `Group`.
#[derive(Serialize, Deserialize)]
struct Set<T>(Option<String>, Option<i64>, Vec<T>);

impl<T> Set<T> {
    fn of<Id>(group: &Group<Id>, member: impl Fn(&Id) -> T) -> Self {
        Self(group.name.clone(), group.tag, group.members.iter().map(member).collect())
    }

    fn into_group<Id>(self, member: impl Fn(T) -> Id) -> Group<Id> {
        Group::new(self.0, self.1, self.2.into_iter().map(member).collect())
    }
}

/// As `Lattice`, for these cells only.
#[derive(Serialize, Deserialize)]
struct CornerPoints {
    shape: [usize; 3],
    is_box: bool,
    origins: Vec<usize>,
    boxes: Vec<usize>,
    actives: Vec<usize>,
    active_count: usize,
    barriers: Vec<([usize; 2], f64, [Point; 2])>,
}

impl CornerPoints {
    fn of(lattice: &Lattice, mesh: &Mesh) -> Self {
        let held: HashSet<usize> = mesh.cells().filter_map(|cell| mesh.cell_box(cell)).collect();
        let barriers = lattice.barriers.iter().filter(|(cells, _)| held.contains(&cells[0]));
        let mut barriers: Vec<_> =
            barriers.map(|(&cells, own)| (cells, own.factor, own.arms.map(Point::from))).collect();
        barriers.sort_unstable_by_key(|barrier| barrier.0);
        let mut origins: Vec<usize> = mesh.cells().map(|cell| mesh.cell_origin(cell)).collect();
        origins.sort_unstable();
        origins.dedup();
        let [boxes, actives] = [&lattice.boxes, &lattice.actives]
            .map(|all| origins.iter().map(|&origin| all[lattice.place(origin)]).collect());
        let Lattice { shape, is_box, active_count, .. } = *lattice;
        Self { shape, is_box, origins, boxes, actives, active_count, barriers }
    }

    fn into_lattice(self) -> Lattice {
        let Self { shape, is_box, origins, boxes, actives, active_count, barriers } = self;
        let barrier = |(cells, factor, arms): (_, _, [Point; 2])| {
            (cells, Barrier { factor, arms: arms.map(Vector::from) })
        };
        Lattice {
            shape,
            is_box,
            boxes,
            actives,
            active_count,
            origins: Some(origins),
            barriers: barriers.into_iter().map(barrier).collect(),
        }
    }
}

impl Record {
    pub fn of(Draft { mesh, roles, total, reach }: &Draft) -> Self {
        let (labels, mut all, mut nodes) = (&mesh.labels, Vec::new(), Vec::new());
        let cell = |(cell, &Role { number, owner, is_common }): (CellId, &Role)| {
            let kind = mesh.unsplit_connectivity().nodes(cell.index(), &mut nodes);
            all.extend(nodes.iter().map(|node| node.0));
            Cell {
                kind: KINDS.iter().take_while(|&&other| other != kind).count() as u8,
                nodes: nodes.len() as u32,
                is_box: matches!(
                    mesh.cell_shape(cell),
                    Shape::Parallelogram | Shape::Parallelepiped
                ),
                number,
                origin: mesh.cell_origin(cell),
                owner,
                is_common,
            }
        };
        let cells = mesh.cells().zip(roles).map(cell).collect();
        // The centres of warped faces come last, and are made anew.
        let last = all.iter().copied().filter(|&node| node != BREAK.0).max().unwrap_or(0);
        let side = |Divided { side, parts, middles }: &Divided| Side {
            side: side.0,
            parts: parts.iter().map(|part| part.0).collect(),
            middles: middles
                .iter()
                .map(|(set, v)| (set.iter().map(|v| v.0).collect(), v.0))
                .collect(),
        };
        let faces = |group: &Group<FaceId>| Set::of(group, |face| face.0);
        let link = |link: &Linked| (faces(&link.images), link.translation.clone().map(Point::from));
        let field = |own: &CellField| (own.name.clone(), own.components, own.values.clone());
        Self {
            dimension: mesh.dimension,
            total: *total,
            points: mesh.points[..=last as usize].iter().map(|&point| point.into()).collect(),
            cells,
            nodes: all,
            divided: mesh.divided_sides().iter().map(side).collect(),
            regions: labels.regions.iter().map(|group| Set::of(group, |cell| cell.0)).collect(),
            boundaries: labels.boundaries.iter().filter(|group| !group.side).map(faces).collect(),
            links: labels.links.iter().map(link).collect(),
            named_points: labels
                .marks
                .points
                .iter()
                .map(|own| Set::of(own, Clone::clone))
                .collect(),
            named_curves: labels
                .marks
                .curves
                .iter()
                .map(|own| Set::of(own, Clone::clone))
                .collect(),
            fields: labels.fields.iter().map(field).collect(),
            origin_count: labels.origin_count,
            cells_per_box: labels.cells_per_box,
            grid: labels.lattice.as_ref().map(|lattice| CornerPoints::of(lattice, mesh)),
            is_recut: labels.is_recut,
            rounding: labels.rounding,
            warnings: labels.warnings.clone(),
            asides: labels
                .asides
                .iter()
                .cloned()
                .map(|own| (own.name, own.tag, own.what))
                .collect(),
            translations: reach.translations.iter().map(|&by| by.into()).collect(),
            wells: reach
                .wells
                .iter()
                .map(|&(ends, radius)| (ends.map(Point::from), radius))
                .collect(),
            surroundings: reach
                .surroundings
                .iter()
                .map(|own| [own.lower.into(), own.upper.into()])
                .collect(),
        }
    }

    pub fn into_draft(self) -> Result<Draft, MeshError> {
        let (mut cells, mut nodes) = (Cells::default(), self.nodes.into_iter().map(VertexId));
        for cell in &self.cells {
            cells.kinds.push(KINDS[usize::from(cell.kind)]);
            cells.nodes.push_all(nodes.by_ref().take(cell.nodes as usize));
        }
        let faces = Faces::connect(&cells, self.points.len())?.0;
        let field = |(name, components, values)| CellField { name, components, values };
        let labels = Labels {
            regions: self.regions.into_iter().map(|set| set.into_group(CellId)).collect(),
            marks: Marks {
                points: self.named_points.into_iter().map(|set| set.into_group(|x| x)).collect(),
                curves: self.named_curves.into_iter().map(|set| set.into_group(|x| x)).collect(),
            },
            fields: self.fields.into_iter().map(field).collect(),
            origins: Some(self.cells.iter().map(|cell| cell.origin).collect()),
            origin_count: self.origin_count,
            cells_per_box: self.cells_per_box,
            lattice: self.grid.map(|grid| Arc::new(grid.into_lattice())),
            is_recut: self.is_recut,
            rounding: self.rounding,
            warnings: self.warnings,
            asides: self
                .asides
                .into_iter()
                .map(|(name, tag, what)| Aside { name, tag, what })
                .collect(),
            ..Labels::default()
        };
        let points = self.points.into_iter().map(Vector::from).collect();
        let mut mesh = Mesh::unnamed(self.dimension, points, cells, faces, labels);
        for (shape, _) in mesh.shapes.iter_mut().zip(&self.cells).filter(|pair| pair.1.is_box) {
            *shape = if self.dimension == 2 { Shape::Parallelogram } else { Shape::Parallelepiped };
        }
        let middle =
            |(set, v): (Vec<u32>, u32)| (set.into_iter().map(VertexId).collect(), VertexId(v));
        let side = |Side { side, parts, middles }| Divided {
            side: FaceId(side),
            parts: parts.into_iter().map(FaceId).collect(),
            middles: middles.into_iter().map(middle).collect(),
        };
        let mut mesh = mesh.completed(self.divided.into_iter().map(side).collect());
        let link = |(images, by): (Set<u32>, Result<Point, String>)| Linked {
            images: images.into_group(FaceId),
            translation: by.map(Vector::from),
        };
        mesh.labels.boundaries =
            self.boundaries.into_iter().map(|set| set.into_group(FaceId)).collect();
        mesh.labels.links = self.links.into_iter().map(link).collect();
        let role = |Cell { number, owner, is_common, .. }| Role { number, owner, is_common };
        let reach = Reach {
            translations: self.translations.into_iter().map(Vector::from).collect(),
            wells: self.wells.into_iter().map(|(ends, r)| (ends.map(Vector::from), r)).collect(),
            surroundings: self
                .surroundings
                .iter()
                .map(|own| Bounds::of(own.map(Vector::from)))
                .collect(),
        };
        Ok(Draft {
            mesh,
            roles: self.cells.into_iter().map(role).collect(),
            total: self.total,
            reach,
        })
    }
}
