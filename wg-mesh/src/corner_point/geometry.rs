//! Pillars, and the corners of cells on them.

use wg_text::deck::{Arrays, items};

use super::{Result, Side, blocks, describe, expect_length, indices, located, missing};
use crate::bounds::Bounds;
use crate::builder::MAX_COORDINATE;
use crate::cells::Kind;
use crate::rounding::noise;
use crate::{MeshError, Vector, VertexId};

/// A straight line that is not level.
#[derive(Clone, Copy)]
pub struct Pillar {
    pub point: Vector,
    /// The change of position with z.
    pub slope: Vector,
}

impl Pillar {
    /// The line through two points. If they have the same z, it is vertical.
    pub fn through(point: Vector, other: Vector) -> Self {
        let along = other - point;
        let slope = if along.z.abs() <= noise(point.z) { Vector::z() } else { along / along.z };
        Self { point, slope }
    }

    pub fn at(&self, z: f64) -> Vector {
        let position = self.point + (z - self.point.z) * self.slope;
        Vector::new(position.x, position.y, z)
    }
}

/// Corner c of a cell is on its upper side along i, j and k as bits 0, 1 and 2 of c are set.
pub struct Geometry {
    pub shape: [usize; 3],
    /// With i fastest.
    pub pillars: Vec<Pillar>,
    /// The corners' z times `down`, which makes them increase with k.
    pub depths: Vec<[f64; 8]>,
    pub down: f64,
}

impl Geometry {
    pub fn read(
        arrays: &Arrays<'_>,
        shape: [usize; 3],
        active: &[bool],
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        refuse_other_systems(arrays)?;
        let is_set = |name: &str| arrays.deck.steps.iter().any(|step| step.array == name);
        let has_blocks = !is_set("ZCORN") && (is_set("DX") || is_set("DXV"));
        let mut geometry = match has_blocks {
            true => blocks::read(arrays, shape, warnings)?,
            false => Self::read_corners(arrays, shape)?,
        };
        let mut thickness = 0.0;
        for cell in (0..active.len()).filter(|&cell| active[cell]) {
            if !geometry.corners(cell).iter().flatten().all(|x| x.abs() <= MAX_COORDINATE) {
                return Err(MeshError::invalid(format!(
                    "a corner of cell {} is missing, or beyond {MAX_COORDINATE:e}",
                    describe(shape, cell)
                )));
            }
            let z = geometry.depths[cell];
            thickness += (0..4).map(|c| z[c + 4] - z[c]).sum::<f64>();
        }
        if thickness < 0.0 {
            geometry.down = -1.0;
            geometry.depths.as_flattened_mut().iter_mut().for_each(|z| *z = -*z);
        }
        Ok(geometry)
    }

    fn read_corners(arrays: &Arrays<'_>, shape @ [nx, ny, _]: [usize; 3]) -> Result<Self> {
        let read = |name: &str, length: usize| {
            let values = Arrays { length, capacity: length, ..*arrays }.get(name)?;
            let values = values.ok_or_else(|| missing(arrays.deck, &format!("`{name}`")))?;
            expect_length(arrays, name, &values, length).map(|()| values)
        };
        let coord = read("COORD", 6 * (nx + 1) * (ny + 1))?;
        let zcorn = read("ZCORN", 8 * arrays.length)?;
        let pillar = |ends: &[f64]| {
            let [top, bottom] = [&ends[..3], &ends[3..]].map(Vector::from_column_slice);
            Pillar::through(top, bottom)
        };
        // ZCORN is an array of 2 nx x 2 ny x 2 nz corners.
        let depths = |cell: usize| {
            let [i, j, k] = indices(shape, cell).map(|index| 2 * index);
            std::array::from_fn(|c| {
                zcorn[i + (c & 1) + 2 * nx * (j + (c >> 1 & 1) + 2 * ny * (k + (c >> 2)))]
            })
        };
        let (pillars, depths) = (coord.chunks(6).map(pillar), (0..arrays.length).map(depths));
        Ok(Self { shape, pillars: pillars.collect(), depths: depths.collect(), down: 1.0 })
    }

    /// The cells of a column, from the top.
    pub fn column(&self, column: usize) -> impl Iterator<Item = usize> + use<> {
        (column..self.depths.len()).step_by(self.shape[0] * self.shape[1])
    }

    pub fn pillar_of(&self, cell: usize, corner: usize) -> usize {
        let [i, j, _] = indices(self.shape, cell);
        i + (corner & 1) + (self.shape[0] + 1) * (j + (corner >> 1 & 1))
    }

    pub fn corners(&self, cell: usize) -> [Vector; 8] {
        let z = self.depths[cell].map(|depth| self.down * depth);
        std::array::from_fn(|c| self.pillars[self.pillar_of(cell, c)].at(z[c]))
    }

    /// The cell's greatest extent in z along a pillar.
    pub fn thickness(&self, cell: usize) -> f64 {
        (0..4).map(|c| self.depths[cell][c + 4] - self.depths[cell][c]).fold(0.0, f64::max)
    }

    /// The trilinear volume, negative if i, j and k are left-handed.
    pub fn volume(&self, cell: usize) -> f64 {
        Kind::Prism.signed_measure(&[0, 1, 3, 2, 4, 5, 7, 6].map(VertexId), &self.corners(cell))
    }

    /// Whether the cells, active or not, fill the box round them.
    pub fn is_box(&self) -> bool {
        let cells = || 0..self.depths.len();
        let whole = Bounds::of(cells().flat_map(|cell| self.corners(cell))).extent().product();
        let filled: f64 = cells().map(|cell| self.volume(cell)).sum();
        (filled.abs() / whole - 1.0).abs() <= 1e-6
    }

    /// Half the step from the middle of the opposite side to that of `side`.
    pub fn arm(&self, cell: usize, side: Side) -> Vector {
        let (p, bit) = (self.corners(cell), 1 << (side / 2));
        let steps = (0..8).filter(|c| c & bit == 0).map(|c| p[c | bit] - p[c]);
        steps.sum::<Vector>() / if side % 2 == 1 { 8.0 } else { -8.0 }
    }
}

fn refuse_other_systems(arrays: &Arrays<'_>) -> Result<()> {
    let deck = arrays.deck;
    let refuse = |what: &str, place| {
        let cause = format!("{what} are not supported; export one grid in Cartesian coordinates");
        Err(located(MeshError::unsupported(cause), place))
    };
    for (_, record) in deck.records.iter().filter(|(name, _)| name == "SPECGRID") {
        let [_, _, _, reservoirs, radial, ..] = items(record.text());
        if reservoirs.is_some_and(|count| count.parse().is_ok_and(|count: u32| count > 1)) {
            return refuse("several reservoirs with pillars of their own", record);
        } else if radial.is_some_and(|flag| flag.starts_with(['T', 't'])) {
            return refuse("radial grids", record);
        }
    }
    let radial = ["INRAD", "DR", "DRV"].into_iter().find_map(|name| deck.keywords.get(name));
    radial.map_or(Ok(()), |place| refuse("radial grids", place))
}
