//! The vertices at which the solution is singular.
//!
//! The error in the cells round a vertex falls as h^s. For a smooth solution `s = q + d/2`, but
//! between materials s may be 0.1, and halving the cells then gains almost nothing. So s is
//! measured from one mesh to the next, and the mesh is graded by many levels at once.

use wg_mesh::{Mesh, VertexId};

/// A vertex is singular if its rate is below this share of the smooth one.
const SLOW: f64 = 0.75;
/// The least rate that is reckoned with.
pub(super) const LEAST_RATE: f64 = 0.05;
/// On the first mesh, a vertex is suspect if its cells have this many times the mean square error.
const OUTSTANDING: f64 = 8.0;

pub(super) struct Singularity {
    pub(super) vertex: VertexId,
    /// The number of its cells.
    pub(super) cells: usize,
    /// s.
    pub(super) rate: f64,
    /// For how many halvings the rate can be trusted. None if it is a guess.
    pub(super) reach: Option<f64>,
}

/// The cells round a vertex.
#[derive(Clone, Copy, Default)]
struct Star {
    cells: usize,
    square: f64,
    measure: f64,
}

#[derive(Clone, Copy)]
struct Record {
    /// When its size last changed.
    star: Star,
    /// s, and the halvings over which it was measured, while the vertex is singular.
    slow: Option<[f64; 2]>,
}

/// What has been seen at each vertex. Vertices keep their numbers under refinement.
#[derive(Default)]
pub(super) struct Watch(Vec<Record>);

impl Watch {
    /// Takes in the `squares` of the errors in the cells of the next mesh. `order` is q.
    pub(super) fn observe(&mut self, mesh: &Mesh, squares: &[f64], order: f64) -> Vec<Singularity> {
        let (stars, d) = (stars(mesh, squares), mesh.dimension() as f64);
        let is_peak = peaks(mesh, &stars);
        let mean = squares.iter().sum::<f64>() / squares.len() as f64;
        let is_first = self.0.is_empty();
        self.0.truncate(stars.len());
        self.0.extend(stars[self.0.len()..].iter().map(|&star| Record { star, slow: None }));
        let judge = |((vertex, record), &star): ((VertexId, &mut Record), &Star)| {
            let halvings = (record.star.measure / star.measure).log2() / d;
            let is_peak = is_peak[vertex.index()] && star.square > mean * star.cells as f64;
            if halvings > 0.9 {
                let fall = (record.star.square / star.square).log2() / 2.0;
                // Older measurements fade.
                let [rate, weight] = record.slow.map_or([0.0; 2], |[s, w]| [s, w / 2.0]);
                let rate = (rate * weight + fall) / (weight + halvings);
                let is_slow = rate < SLOW * (order + d / 2.0) && rate.is_finite();
                let is_singular = is_slow && (is_peak || record.slow.is_some());
                *record = Record { star, slow: is_singular.then_some([rate, weight + halvings]) };
            }
            let (rate, reach) = match record.slow {
                Some([rate, seen]) => (rate.max(LEAST_RATE), Some(3.0 * seen + 2.0)),
                None if is_first
                    && is_peak
                    && star.square > OUTSTANDING * mean * star.cells as f64 =>
                {
                    (d / 4.0, None)
                }
                None => return None,
            };
            Some(Singularity { vertex, cells: star.cells, rate, reach })
        };
        mesh.vertices().zip(&mut self.0).zip(&stars).filter_map(judge).collect()
    }
}

fn stars(mesh: &Mesh, squares: &[f64]) -> Vec<Star> {
    let mut stars = vec![Star::default(); mesh.vertex_count()];
    for (cell, square) in mesh.cells().zip(squares) {
        let measure = mesh.cell_measure(cell);
        for vertex in mesh.cell_vertices(cell) {
            let star = &mut stars[vertex.index()];
            star.cells += 1;
            star.square += square;
            star.measure += measure;
        }
    }
    stars
}

/// Whether each vertex has as much error round it as any that shares a cell with it: in all or, as
/// a corner has few cells, in each.
fn peaks(mesh: &Mesh, stars: &[Star]) -> Vec<bool> {
    let errors: Vec<_> =
        stars.iter().map(|star| [star.square, star.square / star.cells as f64]).collect();
    let mut leads = vec![[true; 2]; stars.len()];
    for vertices in mesh.cells().map(|cell| mesh.cell_vertices(cell)) {
        for i in 0..2 {
            let most = vertices.iter().map(|v| errors[v.index()][i]).fold(0.0, f64::max);
            vertices.iter().for_each(|v| leads[v.index()][i] &= errors[v.index()][i] >= most);
        }
    }
    leads.into_iter().map(|[in_all, in_each]| in_all || in_each).collect()
}
