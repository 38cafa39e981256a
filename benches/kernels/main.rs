//! Times every built-in generated kernel against the same element derived while the program runs,
//! and against the quadrature kernel, on one thread.
//!
//! All run from a mesh's vertices to condensed matrices in memory. Every cell differs from the
//! others in its shape and in its full tensor. `cargo bench -- NAME` keeps the elements whose
//! names contain NAME, and `--json` prints one line for each.

mod machine;

use std::{
    hint::black_box,
    time::{Duration, Instant},
};

use wg_kernel::{CellData, Generated};
use wgfem::{
    Cell, Derived, Error, Faces, Field, Grid, GridKind, Kernels, Mesh, Problem, Scheme, catalogue,
};

/// About `cells` cells of one kind, no two alike.
fn mesh(cell: &Cell, cells: usize) -> Result<Mesh, Error> {
    let per_box = match cell {
        Cell::Triangle => 2,
        Cell::Tetrahedron => 6,
        _ => 1,
    };
    let d = cell.dimension();
    let n = 2 * (((cells / per_box) as f64).powf(1.0 / d as f64) / 2.0).ceil() as usize;
    let uneven =
        |axis: usize| (0..=n).map(|i| i as f64 + 0.15 * ((7 * i + axis) as f64).sin()).collect();
    let lines: Vec<Vec<f64>> = (0..d).map(uneven).collect();
    let lines: Vec<&[f64]> = lines.iter().map(Vec::as_slice).collect();
    let grid = match cell {
        Cell::Triangle => Grid::new(GridKind::Triangles, n).perturbed(0.15, 1),
        Cell::Tetrahedron => Grid::new(GridKind::Tetrahedra, n).perturbed(0.15, 1),
        Cell::Parallelogram => Grid::tensor(GridKind::Rectangles, &lines),
        Cell::Parallelepiped => Grid::tensor(GridKind::Cuboids, &lines),
        _ => Grid::new(GridKind::Rectangles, n).perturbed(0.15, 1),
    };
    Ok(grid.build()?)
}

/// The generated kernel alone, from vertices that are already gathered, as a form compiler's
/// kernels are timed.
fn alone(element: &'static Generated, count: usize) -> impl FnMut() -> Result<(), Error> {
    const BATCH: usize = 32;
    let (d, spaces) = (element.cell().dimension(), element.spaces());
    let jitter = |seed: usize| 0.075 * (seed as f64).sin();
    let vertex = |cell: usize, v: usize| {
        [0, 1, 2].map(|i| f64::from(v == i + 1) + jitter(12 * cell + 3 * v + i))
    };
    let vertices: Vec<[[f64; 3]; 4]> =
        (0..count).map(|cell| [0, 1, 2, 3].map(|v| vertex(cell, v))).collect();
    let data = |i: usize| CellData {
        shape: [jitter(i), jitter(3 * i + 1)],
        conductivity: tensor(i),
        reaction: 1.0,
        penalty: [10.0; 2],
        ..CellData::default()
    };
    let mut cells: Vec<CellData> = (0..BATCH).map(data).collect();
    let n = spaces.interior_size(d) + element.cell().face_count() * spaces.face_size(d);
    let mut out = vec![0.0; BATCH * n * (n + 1) / 2];
    move || {
        for batch in vertices.chunks(BATCH) {
            for (cell, x) in cells.iter_mut().zip(batch) {
                cell.jacobian = [0, 1, 2].map(|i| [1, 2, 3].map(|v| x[v][i] - x[0][i]));
            }
            let length = batch.len().next_multiple_of(wg_kernel::lanes()) * n * (n + 1) / 2;
            element.condense(&cells[..batch.len()], black_box(&mut out[..length]));
        }
        Ok(())
    }
}

fn tensor(cell: usize) -> [[f64; 3]; 3] {
    let t = (cell as f64).sin();
    [[2.0 + t / 2.0, 0.5 * t, 0.3], [0.5 * t, 3.0, -0.4], [0.3, -0.4, 1.5]]
}

/// Nanoseconds per cell for the generated kernel, the quadrature kernel, the generated kernel alone
/// and the derived kernel: the least of rounds in which they take turns.
fn measure(element: &'static Generated) -> Result<[f64; 4], Error> {
    const ROUNDS: usize = 7;
    const ROUND: Duration = Duration::from_millis(8);
    let mesh = mesh(element.cell(), (4_000_000 / element.flops()).clamp(8, 1000))?;
    let problem = Problem::new(&mesh)
        .conductivity(Field::by_cell((0..mesh.cell_count()).map(tensor)))
        .reaction(1.0);
    let problem = match element.spaces().flux() {
        Some(_) => problem.clamped(Faces::all(), 0.0, 0.0),
        None => problem,
    };
    let scheme = Scheme::from_generated(element).share_matrices(false);
    let derived = Scheme::from(Derived::of_spaces(element.spaces(), element.cell().clone())?);
    let mut runs: [&mut dyn FnMut() -> Result<(), Error>; 4] = [
        &mut wg_runtime::kernel_run(&problem, scheme.clone().kernels(Kernels::Generated))?,
        &mut wg_runtime::kernel_run(&problem, scheme.kernels(Kernels::Runtime))?,
        &mut alone(element, mesh.cell_count()),
        &mut wg_runtime::kernel_run(&problem, derived.share_matrices(false))?,
    ];
    let mut least = [f64::INFINITY; 4];
    for _ in 0..ROUNDS {
        for (run, least) in runs.iter_mut().zip(&mut least) {
            let round = Instant::now();
            while round.elapsed() < ROUND {
                let start = Instant::now();
                run()?;
                *least = least.min(start.elapsed().as_secs_f64() * 1e9 / mesh.cell_count() as f64);
            }
        }
    }
    Ok(least)
}

fn report() -> Result<(), Error> {
    let (flags, filters): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|word| word.starts_with("--"));
    let json = flags.iter().any(|flag| flag == "--json");
    let peak = machine::peak_flops();
    if json {
        println!(r#"{{"peak_flops": {peak}, "bandwidth": {}}}"#, machine::bandwidth());
    } else {
        println!("One core's peak is {:.1} GFLOP/s.\n", peak / 1e9);
        println!(
            "{:<38} {:>12} {:>12} {:>7} {:>9} {:>8} {:>9} {:>6}",
            "ns per condensed cell",
            "generated",
            "run-time",
            "ratio",
            "alone",
            "of peak",
            "derived",
            "ratio"
        );
    }
    for element in catalogue::elements() {
        let name = element.name();
        if !filters.is_empty() && !filters.iter().any(|filter| name.contains(filter)) {
            continue;
        }
        let [generated, runtime, alone, derived] = measure(element)?;
        let share = element.flops() as f64 / (alone * 1e-9) / peak;
        if json {
            let (cell, degree) = (element.cell(), element.spaces().interior().degree());
            let times =
                format!(r#""generated": {generated}, "runtime": {runtime}, "alone": {alone}"#);
            let kind = format!(r#""name": "{name}", "cell": "{cell}", "degree": {degree}"#);
            println!(r#"{{{kind}, {times}, "derived": {derived}, "share": {share}}}"#);
        } else {
            println!(
                "{name:<38} {generated:>12.0} {runtime:>12.0} {:>7.1} {alone:>9.0} {:>7.0}% {derived:>9.0} {:>6.2}",
                runtime / generated,
                100.0 * share,
                derived / generated
            );
        }
    }
    Ok(())
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    Ok(rayon::ThreadPoolBuilder::new().num_threads(1).build()?.install(report)?)
}
