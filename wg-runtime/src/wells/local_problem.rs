//! The discrete problem on the cells round a well, whose exact solution is the singular one.

use std::{
    collections::{BTreeMap, HashMap},
    sync::Arc,
};

use rayon::prelude::*;
use wg_kernel::Lanes;
use wg_mesh::{CellId, FaceId};
use wg_solve::{BlockMatrix, Inverse, LinearSolver, LinearSystem, Solver};

use super::{
    ground::Beyond,
    rim::{FaceRole, Rim},
};
use crate::{
    Error, Tensor,
    assembly::Equation,
    numerics::{
        dense::{Matrix, apply, product},
        packed::{Packed, condense, packed_size},
    },
    space::Discretization,
};

/// A face adds `map x` to a cell's unknowns, where x is the block of a row or else the `data`.
struct Side {
    /// The first of those, among the unknowns of the cell's sides.
    start: usize,
    row: Option<usize>,
    map: Matrix,
    /// With a row, its load.
    data: Vec<f64>,
}

struct LocalCell {
    cell: CellId,
    factors: Vec<f64>,
    sides: Vec<Side>,
}

impl LocalCell {
    fn factors(&self, space: &Discretization) -> Packed<'_> {
        let (size, interior) = (space.local_size(self.cell), space.variant(self.cell).interior);
        Packed { data: &self.factors, stride: 1, size, interior }
    }

    /// The cell's unknowns, with 0 in its interior.
    fn gather(&self, space: &Discretization, x: &[f64]) -> Vec<f64> {
        let b = space.face_size;
        let own = |side: &Side| {
            apply(side.map.as_ref(), side.row.map_or(&side.data, |row| &x[row * b..][..b]))
        };
        let (interior, mut u) =
            (space.variant(self.cell).interior, vec![0.0; space.local_size(self.cell)]);
        for side in &self.sides {
            u[interior + side.start..].iter_mut().zip(own(side)).for_each(|(sum, u)| *sum += u);
        }
        u
    }

    /// Adds a condensed load to the right-hand side.
    fn scatter(&self, b: usize, load: &[f64], rhs: &mut [f64]) {
        for side in &self.sides {
            let load = &load[side.start..][..b];
            let Some(row) = side.row else { continue };
            rhs[row * b..]
                .iter_mut()
                .zip(apply(side.map.transpose(), load))
                .for_each(|(sum, f)| *sum += f);
        }
    }
}

pub(super) struct LocalProblem<'s, 'a> {
    space: &'s Discretization<'a>,
    /// One for each member of the neighbourhood.
    parts: Vec<LocalCell>,
    /// The right-hand side without the well.
    rhs: Vec<f64>,
    /// None if every face is given.
    inverse: Option<Box<dyn Inverse>>,
}

impl<'s, 'a> LocalProblem<'s, 'a> {
    pub(super) fn new(rim: &Rim<'s, 'a>, roles: &[Vec<(FaceId, FaceRole)>]) -> Result<Self, Error> {
        let (space, b) = (rim.ground.space, rim.ground.space.face_size);
        let (parts, positions) = parts(rim, roles)?;
        let (mut rhs, zero) = (vec![0.0; positions.len() * b], vec![0.0; positions.len() * b]);
        let mut rows = vec![BTreeMap::<u32, Vec<f64>>::new(); positions.len()];
        for part in &parts {
            let (factors, given) = (part.factors(space), part.gather(space, &zero));
            let load: Vec<f64> =
                (factors.interior..factors.size).map(|i| -factors.schur_row(i, &given)).collect();
            part.scatter(b, &load, &mut rhs);
            let free = || {
                part.sides
                    .iter()
                    .filter_map(|side| Some((side.row?, side, factors.interior + side.start)))
            };
            for (row, down, top) in free() {
                rhs[row * b..].iter_mut().zip(&down.data).for_each(|(sum, f)| *sum += f);
                for (column, across, left) in free() {
                    let own = Matrix::from_fn(b, b, |i, j| factors.get(top + i, left + j));
                    let block = product(
                        down.map.transpose(),
                        product(own.as_ref(), across.map.as_ref()).as_ref(),
                    );
                    let sums = rows[row].entry(column as u32).or_insert_with(|| vec![0.0; b * b]);
                    sums.iter_mut().enumerate().for_each(|(i, sum)| *sum += block[(i / b, i % b)]);
                }
            }
        }
        if rows.is_empty() {
            return Ok(Self { space, parts, rhs, inverse: None });
        }
        let starts = crate::numerics::parallel::prefix_sums(rows.iter().map(BTreeMap::len));
        let columns = rows.iter().flat_map(BTreeMap::keys).copied().collect();
        let values = rows.into_iter().flat_map(BTreeMap::into_values).flatten().collect();
        let system = LinearSystem::new(Arc::new(BlockMatrix::new(b, starts, columns, values)?))
            .with_dimension(space.mesh.dimension())
            .with_positions(positions);
        Ok(Self { space, parts, rhs, inverse: Some(Solver::cholesky().prepare(&system)?) })
    }

    /// Solves for the load `sum of rate l(v)`, and gives each `l(u)`. A term has its member's place,
    /// its rate and l.
    pub(super) fn responses(&self, terms: &[(usize, f64, &[f64])]) -> Result<Vec<f64>, Error> {
        let (space, mut rhs, mut loads) = (self.space, self.rhs.clone(), Vec::new());
        for &(place, rate, functional) in terms {
            let (part, mut load) =
                (&self.parts[place], functional.iter().map(|l| rate * l).collect::<Vec<_>>());
            let factors = part.factors(space);
            factors.forward(&mut load);
            part.scatter(space.face_size, &load[factors.interior..], &mut rhs);
            loads.push(load);
        }
        let mut x = vec![0.0; rhs.len()];
        if let Some(inverse) = &self.inverse {
            inverse.solve(&rhs, &mut x)?;
        }
        let response = |(&(place, _, functional), load): (&(usize, f64, &[f64]), Vec<f64>)| {
            let mut u = self.parts[place].gather(space, &x);
            self.parts[place].factors(space).backward(&load, &mut u);
            functional.iter().zip(u).map(|(l, u)| l * u).sum()
        };
        Ok(terms.iter().zip(loads).map(response).collect())
    }
}

/// The members' matrices and sides, and the position of each row.
fn parts(
    rim: &Rim,
    roles: &[Vec<(FaceId, FaceRole)>],
) -> Result<(Vec<LocalCell>, Vec<[f64; 3]>), Error> {
    let (space, members) = (rim.ground.space, &rim.cells.members);
    let data = |(member, sides): (_, &Vec<(FaceId, FaceRole)>)| {
        let of = |&(face, role): &(FaceId, FaceRole)| match role {
            FaceRole::Given => rim.values(member, face),
            FaceRole::Inner(other) if rim.behind(member) == rim.behind(&members[other]) => {
                vec![0.0; space.face_size]
            }
            _ => rim.loads(member, face),
        };
        sides.iter().map(of).collect::<Vec<_>>()
    };
    let data: Vec<_> = members.par_iter().zip(roles).with_min_len(16).map(data).collect();
    let (mut parts, mut rows, mut positions) = (Vec::new(), HashMap::new(), Vec::new());
    for (((member, roles), data), factors) in members.iter().zip(roles).zip(data).zip(factors(rim)?)
    {
        let mut sides = Vec::new();
        for ((part, &(mut face, role)), mut data) in
            space.cell_parts(member.cell).zip(roles).zip(data)
        {
            let (b, slot) = (space.face_size, space.whole_slot(part).0);
            let (mut map, unit) = (Matrix::zeros(b, b), Matrix::identity(b));
            (0..b).for_each(|j| {
                space.add_to_side(part, unit.col_as_slice(j), map.col_as_slice_mut(j))
            });
            let position = member.local(rim.bore, space.mesh.face_centroid(face));
            if let (FaceRole::Inner(_), Beyond::Periodic(.., pair)) =
                (role, rim.ground.beyond(member.cell, face))
                && pair.face == face
            {
                (map, face) = (product(map.as_ref(), pair.transform.as_ref()), pair.original);
                data = apply(pair.transform.transpose(), &data);
            }
            if let (FaceRole::Wall, Some(own)) = (role, space.part(part)) {
                // No small cell holds such a part, so those of one side share one polynomial.
                (map, face) =
                    (product(map.as_ref(), own.restriction.as_ref()), space.slot_face(slot));
                data = apply(own.restriction.transpose(), &data);
            }
            let row = (role != FaceRole::Given).then(|| {
                *rows.entry((face, (role == FaceRole::Wall).then_some(member.cell))).or_insert_with(
                    || {
                        positions.push(position.into());
                        positions.len() - 1
                    },
                )
            });
            let start = (slot - space.slots(member.cell).start) * b;
            sides.push(Side { start, row, map, data });
        }
        parts.push(LocalCell { cell: member.cell, factors, sides });
    }
    Ok((parts, positions))
}

/// The members' condensed matrices, for the K of the singular solution.
fn factors(rim: &Rim) -> Result<Vec<Vec<f64>>, Error> {
    let (space, members) = (rim.ground.space, &rim.cells.members);
    let k = Tensor::from(rim.bore.metric.conductivity());
    let equation = Equation::of_conduction(space.mesh, k);
    let cells: Vec<CellId> = members.iter().map(|member| member.cell).collect();
    let mut all = vec![vec![]; cells.len()];
    space.for_batches(&cells, |batch| {
        let scale = Lanes::gather(&batch.places, |&place| {
            rim.mirrors.conductivity(rim.behind(&members[place]))
        });
        let mut packed = vec![0.0; Lanes::COUNT * packed_size(batch.size())];
        condense(
            batch.form(&equation.material(&batch)?).times(scale),
            batch.variant().interior,
            Lanes::COUNT,
            &mut packed,
        );
        for (lane, &place) in batch.places.iter().enumerate() {
            all[place] = packed[lane..].iter().step_by(Lanes::COUNT).copied().collect();
        }
        Ok::<(), Error>(())
    })?;
    Ok(all)
}
