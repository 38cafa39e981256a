//! From hexahedra on pillars to polyhedra that share whole faces.

use std::collections::HashMap;
use std::ops::Range;

use super::geometry::Geometry;
use super::stacking::Stack;
use super::surface::{Outline, Surface};
use super::wall::{self, Band, Crossings};
use super::{Result, Side, some_cells};
use crate::cells::{Kind, push_face, reversed};
use crate::disjoint_sets::DisjointSets;
use crate::lists::Lists;
use crate::memory::Census;
use crate::polygon::sides;
use crate::{MeshBuilder, VertexId};

/// The corners round the top of a cell, counter-clockwise about k.
const ROUND: [usize; 4] = [0, 1, 3, 2];

/// A piece of surface across an axis, with the cells before and after it.
pub struct Contact {
    pub axis: usize,
    pub cells: [Option<usize>; 2],
    pub faces: Range<usize>,
}

impl Contact {
    /// Its cells, each with the side that it lies in.
    pub fn sides(&self) -> impl Iterator<Item = (usize, Side)> + use<> {
        let sides = [2 * self.axis + 1, 2 * self.axis];
        self.cells.into_iter().zip(sides).filter_map(|(cell, side)| Some((cell?, side)))
    }
}

pub struct Cut {
    /// The cell of the grid that each cell of the mesh is.
    pub boxes: Vec<usize>,
    pub contacts: Vec<Contact>,
    pub faces: Lists<VertexId>,
}

struct Cutter<'a> {
    geometry: &'a Geometry,
    is_present: &'a [bool],
    /// The first pillar with the same place as each.
    pillars: Vec<usize>,
    corners: Vec<[VertexId; 8]>,
    surface: Surface,
    crossings: Crossings,
    contacts: Vec<Contact>,
}

/// Gives the `builder` its points and cells.
pub fn cut(geometry: &Geometry, stack: &Stack, builder: &mut MeshBuilder) -> Result<Cut> {
    let present: Vec<_> = (0..stack.is_present.len()).filter(|&c| stack.is_present[c]).collect();
    Census::of_box(3).times(present.len()).reserve(3 * size_of::<Contact>())?;
    let mut cutter = Cutter::new(geometry, stack, &present);
    let [nx, ny, _] = geometry.shape;
    for (i, j) in (0..=ny).flat_map(|j| (0..=nx).map(move |i| (i, j))) {
        let column = |i: usize, j: usize| (i < nx && j < ny).then(|| i + nx * j);
        let pillar = i + (nx + 1) * j;
        if j < ny {
            let columns = [column(i.wrapping_sub(1), j), column(i, j)];
            cutter.add_wall(0, columns, [pillar, pillar + nx + 1]);
        }
        if i < nx {
            cutter.add_wall(1, [column(i, j.wrapping_sub(1)), column(i, j)], [pillar + 1, pillar]);
        }
    }
    let walls = cutter.contacts.len();
    (0..nx * ny).for_each(|column| cutter.add_caps(column));
    // With its top first, a cell that stays a hexahedron is a prism along k.
    cutter.contacts.rotate_left(walls);

    let Cutter { surface: Surface { points, faces, .. }, contacts, .. } = cutter;
    let mut uses: Vec<_> = (contacts.iter().enumerate())
        .flat_map(|(c, contact)| contact.sides().map(move |(cell, side)| (cell, c, side)))
        .collect();
    uses.sort_unstable();
    let (mut boxes, mut lost, mut nodes) = (Vec::new(), Vec::new(), Vec::new());
    for own in uses.chunk_by(|a, b| a.0 == b.0) {
        nodes.clear();
        for &(_, contact, side) in own {
            for face in contacts[contact].faces.clone() {
                match (side % 2 == 1) != stack.is_left_handed {
                    true => push_face(&mut nodes, &faces[face]),
                    false => push_face(&mut nodes, &reversed(&faces[face])),
                }
            }
        }
        if !nodes.is_empty() && Kind::Polyhedron.signed_measure(&nodes, &points) > 0.0 {
            builder.cells.push_standard(Kind::Polyhedron, &nodes);
            boxes.push(own[0].0);
        } else {
            lost.push(own[0].0);
        }
    }
    builder.points = points;
    builder.warnings.extend_from_slice(&stack.warnings);
    builder.warnings.extend(some_cells(geometry.shape, &lost).map(|cells| {
        format!("left out {cells}, that cutting along a twisted fault turns inside out")
    }));
    Ok(Cut { boxes, contacts, faces })
}

impl<'a> Cutter<'a> {
    /// Makes the vertices on each pillar, from the top down.
    fn new(geometry: &'a Geometry, stack: &'a Stack, present: &[usize]) -> Self {
        let mut known = HashMap::new();
        let first_like = |p: usize| {
            let pillar = geometry.pillars[p];
            let line = [pillar.at(0.0), pillar.slope].map(|v| v.map(|x| (x + 0.0).to_bits()));
            *known.entry(line).or_insert(p)
        };
        let pillars: Vec<_> = (0..geometry.pillars.len()).map(first_like).collect();
        let mut on_pillar = vec![Vec::new(); pillars.len()];
        for (cell, c) in present.iter().flat_map(|&cell| (0..8).map(move |c| (cell, c))) {
            on_pillar[pillars[geometry.pillar_of(cell, c)]].push((cell as u32, c as u8));
        }
        let (mut points, mut corners) = (Vec::new(), vec![[VertexId(0); 8]; geometry.depths.len()]);
        for (pillar, mut list) in geometry.pillars.iter().zip(on_pillar) {
            let depth = |&(cell, c): &(u32, u8)| geometry.depths[cell as usize][c as usize];
            list.sort_by(|a, b| depth(a).total_cmp(&depth(b)));
            let mut level = f64::NEG_INFINITY;
            for corner in &list {
                if depth(corner) - level > stack.tolerance {
                    level = depth(corner);
                    points.push(pillar.at(geometry.down * level));
                }
                corners[corner.0 as usize][corner.1 as usize] = VertexId::new(points.len() - 1);
            }
        }
        let mut same = DisjointSets::new(points.len());
        for cap in present.iter().flat_map(|&cell| corners[cell].chunks(4)) {
            for (a, b) in sides(&ROUND.map(|c| cap[c].index())) {
                if (points[a] - points[b]).norm() <= stack.tolerance {
                    same.join(a, b);
                }
            }
        }
        let (surface, is_present) = (Surface::new(points, same), &stack.is_present);
        let (crossings, contacts) = Default::default();
        Self { geometry, is_present, pillars, corners, surface, crossings, contacts }
    }

    fn cells_of(&self, column: usize) -> impl Iterator<Item = usize> + use<'a> {
        let is_present = self.is_present;
        self.geometry.column(column).filter(move |&cell| is_present[cell])
    }

    /// The pillars are in the order that makes outlines face along the axis.
    fn add_wall(&mut self, axis: usize, columns: [Option<usize>; 2], pillars: [usize; 2]) {
        if self.pillars[pillars[0]] == self.pillars[pillars[1]] {
            return;
        }
        let bands = [0, 1].map(|side| {
            let ends = [[[1, 3], [0, 2]], [[3, 2], [1, 0]]][axis][side];
            let band = |cell: usize| {
                let line = |level: usize| ends.map(|c| i64::from(self.corners[cell][c + level].0));
                Band { cell: Some(cell), top: line(0), bottom: line(4) }
            };
            columns[side].into_iter().flat_map(|column| self.cells_of(column)).map(band).collect()
        });
        let slopes = pillars.map(|pillar| self.geometry.pillars[pillar].slope);
        let add = |surface: &mut Surface, cells, outline: &Outline| {
            self.contacts.push(Contact { axis, cells, faces: surface.add(outline) })
        };
        wall::cut(&bands, slopes, &mut self.surface, &mut self.crossings, add);
    }

    /// The tops and bottoms of a column's cells.
    fn add_caps(&mut self, column: usize) {
        let mut above: Option<usize> = None;
        for cell in self.cells_of(column) {
            let touches = |&above: &usize| self.corners[above][4..] == self.corners[cell][..4];
            let neighbour = above.filter(touches);
            if let (Some(above), None) = (above, neighbour) {
                self.add_cap(above, 4, [Some(above), None]);
            }
            self.add_cap(cell, 0, [neighbour, Some(cell)]);
            above = Some(cell);
        }
        if let Some(last) = above {
            self.add_cap(last, 4, [above, None]);
        }
    }

    /// The face through the four corners of `cell` from `first` on.
    fn add_cap(&mut self, cell: usize, first: usize, cells: [Option<usize>; 2]) {
        let pillar = |c: usize| self.pillars[self.geometry.pillar_of(cell, c)];
        let mut outline = Outline::new();
        for (from, to) in sides(&ROUND) {
            let [a, b] = [from, to].map(|c| self.corners[cell][first + c]);
            outline.push((a, true));
            let (start, ends) = (outline.len(), [a.min(b), a.max(b)]);
            if pillar(from) == pillar(to) {
                outline.extend((ends[0].0 + 1..ends[1].0).map(|v| (VertexId(v), false)));
            } else if let Some(inner) = self.crossings.get(&ends) {
                outline.extend(inner.iter().map(|&v| (v, false)));
            }
            if b < a {
                outline[start..].reverse();
            }
        }
        self.contacts.push(Contact { axis: 2, cells, faces: self.surface.add(&outline) });
    }
}
