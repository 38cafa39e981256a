//! Samples of a function at scattered points of a cell or a face.

use nalgebra::Vector3;
use wg_mesh::{CellId, FaceId, Mesh, Point, VertexId};

use super::Function;
use crate::geometry::position;

/// The most probes in one cell.
pub(super) const MOST_PROBES: usize = 32;
/// The steps along the line between two probes.
const STEPS: usize = 16;

/// SplitMix64's mixing function.
#[inline]
pub(super) fn hash(seed: usize) -> u64 {
    let mut z = (seed as u64).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    z = (z ^ (z >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    z = (z ^ (z >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    z ^ (z >> 31)
}

/// No probe is nearer than this share of the way to a face, where data may jump.
const INSET: f64 = 1e-3;

/// Point i of Roberts's evenly spread sequence in the unit cube, from a start that the seed gives.
/// A thin sheet therefore cannot pass between the probes of all cells.
#[inline]
fn spread(seed: usize, i: usize) -> [f64; 3] {
    const STRIDES: [u64; 3] = [0xd1b5_4a32_d192_ed03, 0xabc9_8388_fb8f_ac03, 0x8cb9_2ba7_2f3d_8dd7];
    let start = hash(seed);
    std::array::from_fn(|axis| {
        let fraction =
            start.rotate_left(21 * axis as u32).wrapping_add(STRIDES[axis].wrapping_mul(i as u64));
        (fraction >> 11) as f64 / (1_u64 << 53) as f64
    })
}

/// One of `count` items, and what is left of a number in [0, 1) after choosing it.
#[inline]
fn choose(count: usize, share: f64) -> (usize, f64) {
    let index = ((share * count as f64) as usize).min(count - 1);
    (index, share * count as f64 - index as f64)
}

#[inline]
fn centre(mesh: &Mesh, vertices: &[VertexId]) -> Vector3<f64> {
    vertices.iter().map(|&v| position(mesh, v)).sum::<Vector3<f64>>() / vertices.len() as f64
}

/// The point of an edge or a polygon that belongs to a point of the unit square.
#[inline]
fn in_ring(mesh: &Mesh, ring: &[VertexId], centre: Vector3<f64>, [s, t]: [f64; 2]) -> Vector3<f64> {
    let (side, along) = if ring.len() == 2 { (0, s) } else { choose(ring.len(), s) };
    let [from, to] = [side, (side + 1) % ring.len()].map(|i| position(mesh, ring[i]) - centre);
    let reach = if ring.len() == 2 { 1.0 } else { t.sqrt() };
    centre + from.lerp(&to, along) * (reach * (1.0 - INSET))
}

/// Appends probes in a cell. Up to a quarter are beside vertices, where narrow data are often put.
pub(super) fn in_cell(mesh: &Mesh, cell: CellId, count: usize, out: &mut Vec<Point>) {
    let (vertices, faces) = (mesh.cell_vertices(cell), mesh.cell_faces(cell));
    let (middle, corners) = (centre(mesh, vertices), vertices.len().min(count / 4));
    let towards = |x: Vector3<f64>, reach: f64| middle + (x - middle) * (reach * (1.0 - INSET));
    let seed = mesh.cell_number(cell);
    let corner = |i: usize| towards(position(mesh, vertices[(seed + i) % vertices.len()]), 1.0);
    let inside = |i: usize| {
        let [r, s, t] = spread(seed, i);
        if mesh.dimension() == 2 {
            return in_ring(mesh, vertices, middle, [r, s]);
        }
        let (face, height) = choose(faces.len(), t);
        let ring = mesh.face_vertices(faces[face]);
        towards(in_ring(mesh, ring, centre(mesh, ring), [r, s]), height.sqrt())
    };
    out.extend((0..corners).map(corner).chain((corners..count).map(inside)).map(Point::from));
}

/// Probes on a face. The boundary has few faces, so each can have many.
pub(super) fn on_face(mesh: &Mesh, face: FaceId) -> Vec<Point> {
    const COUNT: usize = 64;
    let ring = mesh.face_vertices(face);
    let (middle, seed) = (centre(mesh, ring), mesh.cell_number(mesh.face_cells(face).0));
    let corner = |&v: &VertexId| middle + (position(mesh, v) - middle) * (1.0 - INSET);
    let inside = |i: usize| {
        let along = (i as f64 + spread(seed, 0)[0]) / COUNT as f64;
        in_ring(mesh, ring, middle, [along, spread(seed, i)[1]])
    };
    ring.iter().map(corner).chain((0..COUNT).map(inside)).map(Point::from).collect()
}

/// A function's values at scattered points, in ascending order.
pub(super) struct Probes(Vec<(f64, Vector3<f64>)>);

impl Probes {
    pub(super) fn new(points: &[Point], values: &[f64]) -> Self {
        let mut probes: Vec<_> = values.iter().zip(points).map(|(&f, &x)| (f, x.into())).collect();
        probes.sort_by(|a, b| a.0.total_cmp(&b.0));
        Self(probes)
    }

    /// The least and the greatest value, each with its place.
    pub(super) fn extremes(&self) -> [(f64, Vector3<f64>); 2] {
        [self.0[0], self.0[self.0.len() - 1]]
    }

    /// Whether a fixed rule may be far off: the fourth differences of f between its extremes are
    /// those of a whole wave in the cell, or larger.
    pub(super) fn is_rough(&self, f: &impl Function) -> bool {
        let fourth = |w: &[f64]| w[0] - 4.0 * w[1] + 6.0 * w[2] - 4.0 * w[3] + w[4];
        self.exceeds(f, 0.005, |line| line.windows(5).map(|w| fourth(w).abs()).fold(0.0, f64::max))
    }

    /// Whether f makes much of its change between its extremes in one step.
    pub(super) fn is_abrupt(&self, f: &impl Function) -> bool {
        self.exceeds(f, 0.3, |line| {
            line.windows(2).map(|w| (w[1] - w[0]).abs()).fold(0.0, f64::max)
        })
    }

    /// Whether a measure of f along the line between its extremes exceeds a share of their gap.
    /// Rounding noise, which varies as much within a hair's breadth, does not count.
    fn exceeds(&self, f: &impl Function, share: f64, measure: impl Fn(&[f64]) -> f64) -> bool {
        let [(low, from), (high, to)] = self.extremes();
        let along = |start: Vector3<f64>, span: Vector3<f64>| {
            let point = |i: usize| (start + span * (i as f64 / STEPS as f64)).into();
            f(&(0..=STEPS).map(point).collect::<Vec<Point>>()).unwrap_or_default()
        };
        let is_steady = |start: Vector3<f64>, span: Vector3<f64>| {
            along(start, span * 1e-6).windows(2).all(|w| (w[1] - w[0]).abs() < 1e-3 * (high - low))
        };
        high - low > 1e-12 * high.abs()
            && measure(&along(from, to - from)) > share * (high - low)
            && is_steady(from, to - from)
            && is_steady(to, from - to)
    }
}
