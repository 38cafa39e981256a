//! Solves with a declared element, on all the processes of `mpirun`.

use wgfem::{Error, Grid, GridKind, Partition, Point, Problem};

wgfem::element! {
    struct Mine { cell: Triangle, interior: P(2), trace: P(1), gradient: P(3), reduced: true }
}

fn main() -> Result<(), Error> {
    wg_mpi::run(&[], |team| {
        let mesh = Partition::new().grid(team, &Grid::new(GridKind::Triangles, 64))?;
        let problem = Problem::new(&mesh).conductivity(|[_, y, _]: Point| 1.0 + y);
        let solution = problem.dirichlet("xmin", 1.0).dirichlet("xmax", 0.0).solve(Mine)?;
        // Every process makes this call, and gets the flow through the whole side.
        let flow = solution.boundary_flux("xmax")?;
        if team.rank() == 0 {
            println!("{flow:.6}");
        }
        Ok(())
    })
}
