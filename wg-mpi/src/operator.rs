//! A matrix and its solver in PETSc.

use std::{
    ffi::{CStr, c_int},
    ptr,
};

use wg_team::{Backend, Course, Ending, Fault, Goal, Kind, Method, Operator, Rows};

use crate::{
    ffi,
    session::{Handle, Session},
    world::World,
};

/// PETSc's options for a method, each with its value.
fn defaults(method: Method) -> Vec<[&'static CStr; 2]> {
    match method {
        Method::Cholesky => vec![
            [c"-ksp_type", c"preonly"],
            [c"-pc_type", c"cholesky"],
            [c"-pc_factor_mat_solver_type", c"mumps"],
            // The percentage that MUMPS adds to its estimate of the memory.
            [c"-mat_mumps_icntl_14", c"60"],
        ],
        Method::Multigrid(dimension) => vec![
            [c"-ksp_type", c"cg"],
            [c"-pc_type", c"hypre"],
            [c"-pc_hypre_boomeramg_coarsen_type", c"HMIS"],
            [c"-pc_hypre_boomeramg_interp_type", c"ext+i"],
            [c"-pc_hypre_boomeramg_P_max", c"4"],
            [
                c"-pc_hypre_boomeramg_strong_threshold",
                if dimension == 2 { c"0.25" } else { c"0.5" },
            ],
            // In 3D the iterations that this adds cost less than the coarse matrices that it saves.
            [c"-pc_hypre_boomeramg_agg_nl", if dimension == 2 { c"0" } else { c"1" }],
            [c"-pc_hypre_boomeramg_relax_type_down", c"l1-Gauss-Seidel"],
            [c"-pc_hypre_boomeramg_relax_type_up", c"backward-l1-Gauss-Seidel"],
            [c"-pc_hypre_boomeramg_no_CF", c"true"],
        ],
    }
}

/// Refuses a matrix whose `unknowns`, or whose `entries` on one process, are past the `largest` index.
fn check_size(unknowns: usize, entries: usize, largest: i64) -> Result<(), Fault> {
    let message = if unknowns as i64 > largest {
        format!(
            "there are {unknowns} unknowns, but this PETSc has 32-bit indices and can number \
             {largest}; build wgfem against one that is configured --with-64-bit-indices"
        )
    } else if entries as i64 > largest {
        format!(
            "one process has {entries} entries of the matrix, but this PETSc has 32-bit indices and \
             can hold {largest}; use more processes"
        )
    } else {
        return Ok(());
    };
    Err(Fault::new(Kind::Input, message))
}

pub struct Petsc {
    /// None only while it is made or dropped.
    handle: Option<Handle>,
    /// This process's scalar rows.
    size: usize,
}

impl Petsc {
    pub fn new(world: &World, rows: &Rows<'_>, method: Method) -> Result<Self, Fault> {
        let (b, count) = (rows.block_size, rows.own.len());
        let (mut columns, mut blocks, mut counts) = (Vec::new(), Vec::new(), vec![0; 2 * count]);
        for row in 0..count {
            (rows.fill)(row, &mut columns, &mut blocks);
            let inside = columns.iter().filter(|column| rows.own.contains(column)).count();
            (counts[row], counts[count + row]) = (inside as i64, (columns.len() - inside) as i64);
        }
        let entries = counts.iter().sum::<i64>() as usize * b * b;
        let of_each = world.all_gather(&entries.to_le_bytes()).into_iter();
        let most =
            of_each.filter_map(|bytes| bytes.try_into().ok().map(usize::from_le_bytes)).max();
        check_size(rows.total * b, most.unwrap_or(entries), ffi::wg_largest_index())?;

        // It is declared first, so that after a failure it is dropped once the session is free.
        let mut petsc = Self { handle: None, size: count * b };
        let (session, mut raw) = (Session::hold(), ptr::null_mut());
        // SAFETY: the session is held, and there are two counts for each row.
        let code = unsafe { ffi::wg_create(b as i64, count as i64, counts.as_ptr(), &mut raw) };
        session.check(code)?;
        petsc.handle = Some(Handle(raw));
        let (mut indices, mut values) = (Vec::new(), Vec::new());
        for (place, row) in rows.own.clone().enumerate() {
            (rows.fill)(place, &mut columns, &mut blocks);
            indices.clear();
            indices.extend(columns.iter().map(|&column| column as i64));
            values.clear();
            for i in 0..b {
                (0..columns.len()).for_each(|j| values.extend(&blocks[(j * b + i) * b..][..b]));
            }
            let (n, indices) = (indices.len() as i64, indices.as_ptr());
            // SAFETY: the session is held, and there are b by b values for each of the n columns.
            let code = unsafe { ffi::wg_set_row(raw, row as i64, n, indices, values.as_ptr()) };
            session.check(code)?;
        }
        let options: Vec<_> = defaults(method).into_iter().flatten().map(CStr::as_ptr).collect();
        // SAFETY: the session is held, and the options are pairs of static strings.
        let code = unsafe { ffi::wg_prepare(raw, options.len() as c_int / 2, options.as_ptr()) };
        session.check(code)?;
        Ok(petsc)
    }
}

impl Operator for Petsc {
    fn solve(&self, b: &[f64], x: &mut [f64], goal: Goal) -> Result<Course, Fault> {
        assert!(b.len() == self.size && x.len() == self.size, "vectors have the matrix's rows");
        let (session, raw) = (Session::hold(), self.handle.as_ref().expect("it is not dropped").0);
        let (solver, preconditioner) = (ptr::null(), ptr::null());
        let mut outcome =
            ffi::Outcome { solver, preconditioner, iterations: 0, reduction: 0.0, ending: 0 };
        let Goal { reduction, error, max_iterations: most } = goal;
        let most = most.try_into().unwrap_or(i64::MAX);
        // SAFETY: the session is held, and both vectors have the right length. PETSc only reads b.
        let code = unsafe {
            ffi::wg_solve(raw, b.as_ptr(), x.as_mut_ptr(), reduction, error, most, &mut outcome)
        };
        session.check(code)?;
        // SAFETY: a solve that succeeds sets both, to names that last as long as the operator.
        let names = [outcome.solver, outcome.preconditioner].map(|n| unsafe { CStr::from_ptr(n) });
        let (name, is_direct) = match names.map(CStr::to_string_lossy).each_ref().map(|n| &**n) {
            ["cg", "hypre"] => ("multigrid".into(), false),
            ["preonly", "cholesky"] => ("cholesky".into(), true),
            [solver, preconditioner] => (format!("{solver} with {preconditioner}"), false),
        };
        let ending = match outcome.ending {
            ffi::CONVERGED => Ending::Converged,
            ffi::STALLED => Ending::Stalled,
            ffi::INDEFINITE => Ending::Indefinite,
            _ => {
                let remedy = "use more machines, or raise -mat_mumps_icntl_14";
                return Err(Fault::new(
                    Kind::Memory,
                    format!("MUMPS has too little memory; {remedy}"),
                ));
            }
        };
        let iterations = if is_direct { 0 } else { outcome.iterations as usize };
        Ok(Course { name, iterations, reduction: outcome.reduction, ending })
    }
}

impl Drop for Petsc {
    fn drop(&mut self) {
        self.handle.take().into_iter().for_each(Session::discard);
    }
}

#[cfg(test)]
mod tests {
    use super::check_size;

    #[test]
    fn indices_of_32_bits_refuse_what_they_cannot_hold() {
        let refusal = |unknowns, entries| {
            check_size(unknowns, entries, i32::MAX.into()).err().map(|fault| fault.to_string())
        };
        assert_eq!(refusal((1 << 31) - 1, (1 << 31) - 1), None);
        assert!(refusal(1 << 31, 1000).unwrap().contains("--with-64-bit-indices"));
        assert!(refusal(1000, 1 << 31).unwrap().contains("more processes"));
        assert!(check_size(1 << 40, 1 << 33, i64::MAX).is_ok());
    }
}
