//! The least time to a given L2 error with the lifted `superconvergent` method, over its degrees,
//! on uniform squares and cubes. It prints one line of JSON for each. Two numbers among the
//! arguments replace the errors.
//!
//! The time covers the mesh, the solve, and lifting the solution in every cell.

use std::{f64::consts::PI, hint::black_box, time::Instant};

use rayon::prelude::*;
use wgfem::{
    CellId, Error, Exact, Faces, Family, Grid, GridKind, Method, Norm, Point, Problem, builtin,
};

/// What takes this many times as long as the best so far is given up.
const HOPELESS: f64 = 4.0;

/// Seconds, and the error.
fn run(kind: GridKind, degree: u32, n: usize) -> Result<(f64, f64), Error> {
    let d = kind.dimension();
    let u = move |x: Point| x[..d].iter().map(|x| (PI * x).sin()).product::<f64>();
    let start = Instant::now();
    let mesh = Grid::new(kind, n).build()?;
    let solution = Problem::new(&mesh)
        .source(move |x: Point| d as f64 * PI * PI * u(x))
        .dirichlet(Faces::all(), 0.0)
        .solve(builtin(Method::new(Family::Superconvergent, degree)))?;
    (0..mesh.cell_count()).into_par_iter().map(CellId::new).for_each(|cell| {
        black_box(solution.cell(cell).value(mesh.cell_centroid(cell)));
    });
    let seconds = start.elapsed().as_secs_f64();
    Ok((seconds, solution.errors(&Exact::new(u))?.get(Norm::L2Lifted).unwrap_or(f64::NAN)))
}

/// The coarsest mesh that reaches `target`, unless a coarser one takes over `limit` seconds.
fn coarsest(kind: GridKind, degree: u32, target: f64, limit: f64) -> Result<Option<usize>, Error> {
    for n in 1.. {
        let (seconds, error) = run(kind, degree, n)?;
        if error <= target {
            return Ok(Some(n));
        }
        // The second run guards against a stall of the machine.
        if seconds > limit && run(kind, degree, n)?.0 > limit {
            break;
        }
    }
    Ok(None)
}

fn main() -> Result<(), Error> {
    let mut targets = std::env::args().filter_map(|argument| argument.parse().ok());
    for (kind, most, default) in [(GridKind::Rectangles, 6, 1e-10), (GridKind::Cuboids, 4, 1e-7)] {
        let (d, target) = (kind.dimension(), targets.next().unwrap_or(default));
        let (mut best, mut line) = (f64::INFINITY, String::new());
        for degree in (1..=most).rev() {
            let Some(n) = coarsest(kind, degree, target, HOPELESS * best)? else { continue };
            for _ in 0..5 {
                let (seconds, error) = run(kind, degree, n)?;
                if seconds < best {
                    best = seconds;
                    line = format!(r#""degree": {degree}, "n": {n}, "error": {error:e}"#);
                }
            }
        }
        println!(r#"{{"dimension": {d}, {line}, "seconds": {best}}}"#);
    }
    Ok(())
}
