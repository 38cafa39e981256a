//! A `where` picks whole faces or cells. If its edge runs through some, a given inflow or source
//! acts on more or less than was written, which is found here by sampling those.

use std::array;

use wgfem::{CellId, FaceId, Mesh, Point, mesh::VertexId};

use super::{Formulas, Value, piecewise::Piecewise, selection::snapped};
use crate::{expression::Expr, layout::rounded};

/// The relative change of a total that gets a warning, on faces and in cells. A curved patch of
/// cells is never met exactly, so more is forgiven there.
const TOLERANCES: [f64; 2] = [0.02, 0.05];
/// About how many points are sampled in all, and the least and the most in one simplex.
const BUDGET: usize = 1 << 15;
const SAMPLES: [usize; 2] = [2, 4096];
/// With so few faces all are sampled, which finds a patch that lies inside one.
const FEW: usize = 128;

/// Points that each stand for some measure of a face or a cell.
#[derive(Default)]
struct Weighted {
    points: Vec<Point>,
    cells: Vec<CellId>,
    normals: Vec<Point>,
    weights: Vec<f64>,
}

/// A face or a cell.
#[derive(Clone, Copy)]
enum Candidate {
    Face(FaceId),
    Cell(CellId),
}

impl Candidate {
    fn centroid(self, mesh: &Mesh) -> Point {
        match self {
            Self::Face(face) => mesh.face_centroid(face),
            Self::Cell(cell) => mesh.cell_centroid(cell),
        }
    }

    fn is_own(self, mesh: &Mesh) -> bool {
        match self {
            Self::Face(face) => mesh.owns_face(face),
            Self::Cell(cell) => mesh.owns(cell),
        }
    }

    fn measure(self, mesh: &Mesh) -> f64 {
        match self {
            Self::Face(face) => mesh.face_measure(face),
            Self::Cell(cell) => mesh.cell_measure(cell),
        }
    }

    /// Segments, triangles or tetrahedra that fill the piece.
    fn simplices(self, mesh: &Mesh) -> Vec<Vec<Point>> {
        let points =
            |vertices: &[VertexId]| Vec::from_iter(vertices.iter().map(|&v| mesh.point(v)));
        let triangles = |all: Vec<[VertexId; 3]>| all.iter().map(|t| points(t)).collect();
        match (self, mesh.dimension()) {
            (Self::Face(face), 2) => vec![points(mesh.face_vertices(face))],
            (Self::Face(face), _) => triangles(mesh.face_triangles(face)),
            (Self::Cell(cell), 2) => triangles(mesh.cell_triangles(cell)),
            (Self::Cell(cell), _) => {
                let apex = self.centroid(mesh);
                let bases = mesh.cell_faces(cell).iter().flat_map(|&f| mesh.face_triangles(f));
                bases.map(|base| [points(&base), vec![apex]].concat()).collect()
            }
        }
    }
}

/// The measure of a simplex, times a factor that depends only on its dimension.
fn size(corners: &[Point]) -> f64 {
    let edge = |i: usize| wgfem::nalgebra::Vector3::from_fn(|a, _| corners[i][a] - corners[0][a]);
    match corners.len() {
        2 => edge(1).norm(),
        3 => edge(1).cross(&edge(2)).norm(),
        _ => edge(1).cross(&edge(2)).dot(&edge(3)).abs(),
    }
}

/// Point number n of a sequence that fills a simplex evenly and follows no grid line: the
/// fractions of n times some irrationals, sorted, are steps along a path through its corners.
fn spread(corners: &[Point], n: usize) -> Point {
    const STEPS: [&[f64]; 3] = [
        &[0.618_033_988_749_895],
        &[0.754_877_666_246_693, 0.569_840_290_998_053],
        &[0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_97],
    ];
    let steps = STEPS[corners.len() - 2];
    let mut t: [f64; 3] = array::from_fn(|i| steps.get(i).map_or(0.0, |s| (n as f64 * s).fract()));
    t.sort_unstable_by(|a, b| b.total_cmp(a));
    let path = || corners.windows(2).zip(t);
    array::from_fn(|a| corners[0][a] + path().map(|(p, t)| t * (p[1][a] - p[0][a])).sum::<f64>())
}

impl Weighted {
    fn add(
        &mut self,
        mesh: &Mesh,
        piece: Candidate,
        sites: impl IntoIterator<Item = (Point, f64)>,
    ) {
        let (cell, normal) = match piece {
            Candidate::Face(face) => (mesh.face_cells(face).0, mesh.face_normal(face)),
            Candidate::Cell(cell) => (cell, [0.0; 3]),
        };
        for (point, weight) in sites {
            self.points.push(snapped(mesh, point));
            self.weights.push(weight);
        }
        self.cells.resize(self.points.len(), cell);
        self.normals.resize(self.points.len(), normal);
    }

    /// A value that is not defined counts as 0.
    fn values(&self, formulas: &Formulas<'_>, expr: Expr) -> Vec<f64> {
        let values: Vec<f64> =
            Piecewise::uniform(formulas, &[expr]).values(&self.points, &self.cells, &self.normals);
        values.into_iter().map(|value| if value.is_finite() { value } else { 0.0 }).collect()
    }
}

/// A table's `where`, with what it picked from and the data that act there.
pub struct Selection<'a> {
    pub mesh: &'a Mesh,
    pub formulas: &'a Formulas<'a>,
    pub condition: (&'a Value, Expr),
    /// The inflow, or each of the sources.
    pub densities: &'a [Expr],
}

impl Selection<'_> {
    /// Warns if the `picked` ones of the `candidates` change the total inflow. Both ascend.
    pub fn on_faces(&self, candidates: &[FaceId], picked: &[FaceId]) -> Option<String> {
        let mesh = self.mesh;
        // `x < 0.01` means a side, and not the slivers of the faces round its corners too.
        let heading = |face: FaceId| {
            let normal = mesh.face_normal(face);
            let axis = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs()));
            axis.map_or(0, |axis| 2 * axis + usize::from(normal[axis] > 0.0))
        };
        let mut headings = [false; 6];
        picked.iter().for_each(|&face| headings[heading(face)] = true);
        let headings = mesh.team().reduce_each(headings, |a, b| a | b);
        let alike = Vec::from_iter(candidates.iter().copied().filter(|&f| headings[heading(f)]));
        let are_few = mesh.count_faces(&alike) <= FEW;

        let mut corners = Weighted::default();
        for &face in &alike {
            let centre = mesh.face_centroid(face);
            let inside = |p: Point| array::from_fn(|a| p[a] + 1e-3 * (centre[a] - p[a]));
            let vertices = mesh.face_vertices(face).iter();
            corners.add(
                mesh,
                Candidate::Face(face),
                vertices.map(|&v| (inside(mesh.point(v)), 0.0)),
            );
        }
        let mut truths = corners.values(self.formulas, self.condition.1).into_iter();
        let pieces = alike.iter().map(|face| {
            let is_picked = picked.binary_search(face).is_ok();
            let own = truths.by_ref().take(mesh.face_vertices(*face).len());
            let is_cut = own.filter(|&truth| (truth != 0.0) != is_picked).count() > 0;
            (Candidate::Face(*face), is_picked, is_cut || are_few)
        });
        self.compare(pieces.collect(), ["faces", "inflow"], TOLERANCES[0])
    }

    /// The same for cells and the total source.
    pub fn in_cells(&self, candidates: &[CellId], picked: &[CellId]) -> Option<String> {
        let mesh = self.mesh;
        let mut is_picked = vec![false; mesh.cell_count()];
        picked.iter().for_each(|cell| is_picked[cell.index()] = true);
        // For each vertex, whether it is in a cell that was left, and in one that was picked.
        let mut touched = vec![[false; 2]; mesh.vertex_count()];
        for &cell in candidates {
            let side = usize::from(is_picked[cell.index()]);
            mesh.cell_vertices(cell).iter().for_each(|v| touched[v.index()][side] = true);
        }
        let pieces = candidates.iter().map(|&cell| {
            let is_cut = mesh.cell_vertices(cell).iter().any(|v| touched[v.index()] == [true; 2]);
            (Candidate::Cell(cell), is_picked[cell.index()], is_cut)
        });
        let pieces = pieces.filter(|&(_, is_picked, is_cut)| is_picked || is_cut);
        self.compare(pieces.collect(), ["cells", "source"], TOLERANCES[1])
    }

    /// Each piece comes with whether it was picked, and whether it may be cut.
    fn compare(
        &self,
        mut pieces: Vec<(Candidate, bool, bool)>,
        [noun, total]: [&str; 2],
        tolerance: f64,
    ) -> Option<String> {
        let mesh = self.mesh;
        pieces.retain(|piece| piece.0.is_own(mesh));
        let cut = mesh.team().count(pieces.iter().filter(|piece| piece.2).count());
        let (mut sites, mut picks) = (Weighted::default(), Vec::new());
        for (piece, is_picked, is_cut) in pieces {
            if is_cut {
                let simplices = piece.simplices(mesh);
                let count = (BUDGET / (cut * simplices.len())).clamp(SAMPLES[0], SAMPLES[1]);
                let scale = piece.measure(mesh) / simplices.iter().map(|s| size(s)).sum::<f64>();
                for corners in &simplices {
                    let (first, weight) =
                        (sites.points.len(), scale * size(corners) / count as f64);
                    let points = (first + 1..=first + count).map(|n| (spread(corners, n), weight));
                    sites.add(mesh, piece, points);
                }
            } else if is_picked {
                sites.add(mesh, piece, [(piece.centroid(mesh), piece.measure(mesh))]);
            }
            picks.resize(sites.points.len(), is_picked);
        }
        let truths = sites.values(self.formulas, self.condition.1);
        self.densities.iter().find_map(|&density| {
            let [mut taken, mut written, mut gross] = [0.0; 3];
            for (i, value) in sites.values(self.formulas, density).into_iter().enumerate() {
                let part = sites.weights[i] * value;
                taken += if picks[i] { part } else { 0.0 };
                written += if truths[i] != 0.0 { part } else { 0.0 };
                gross += if picks[i] { part.abs() } else { 0.0 };
            }
            let [taken, written, gross] = mesh.team().sums([taken, written, gross]);
            ((taken - written).abs() > tolerance * gross).then(|| {
                format!(
                    "{}: `where` cuts through {noun}, which are taken whole or not at all, so the \
                     total {total} is {} and not about {}; put mesh lines on its edges, refine the \
                     mesh, or scale the value",
                    self.condition.0.place.brief(),
                    rounded(taken, 3),
                    rounded(written, 2)
                )
            })
        })
    }
}
