//! From exact matrices to a program for the kernels. This is where numbers are rounded.

mod factors;
mod parity;
mod quadrilateral;
mod slots;
mod table;
mod tables;
mod unroll;

use wg_spec::program::{Block, Program, Step};

use self::{
    factors::FactorList,
    parity::{Place, Split},
    slots::{Combination, Slots},
};
pub(crate) use self::{
    tables::OwnedTables,
    unroll::{Operation, Unrolled},
};
use crate::{
    algebra::{Expansion, Symbol},
    derive::{Basis, Operators},
};

/// A `Program` that owns its parts.
#[derive(Debug)]
pub(crate) struct Plan {
    dimension: usize,
    factors: FactorList,
    combinations: Vec<Combination>,
    table: Vec<u8>,
    steps: Vec<Step>,
    blocks: Vec<Block>,
    places: Vec<[Place; 2]>,
    signs: Vec<f64>,
}

/// The exact parts of the form, in the unknowns' own basis.
struct Form {
    /// What needs no inverse at run time.
    linear: Expansion,
    /// The rows R of the term that does, `R' M^-1 R` or `R' M^-1 M_K M^-1 R`.
    rows: Expansion,
    inverse: Inverse,
}

enum Inverse {
    /// There is no such term.
    Absent,
    /// The extra fields' M and `M_K`, on an affine cell.
    Extras([Expansion; 2]),
    /// The same on a quadrilateral, where the kernel has to finish them.
    Supplemented,
    /// `-M` for E_w.
    Elliptic(Expansion),
}

impl Form {
    fn new(operators: &Operators) -> Self {
        let (rows, inverse) = if let Some(rows) = operators.elliptic() {
            let tests = operators.unknowns.mass.leading(rows.size()[0]);
            (rows, Inverse::Elliptic(-tests.weighted(Symbol::Volume, 1)))
        } else if let Some(extras) = operators.extras.as_ref().filter(|extras| !extras.diagonal) {
            let inverse = match operators.reference.is_affine() {
                true => Inverse::Extras(
                    [Symbol::Metric, Symbol::WeightedMetric].map(|t| extras.mass(t)),
                ),
                false => Inverse::Supplemented,
            };
            (extras.moments.clone(), inverse)
        } else {
            (Expansion::sum([0, operators.unknowns.size], []), Inverse::Absent)
        };
        Self { linear: operators.linear_part(), rows, inverse }
    }
}

impl Plan {
    pub(crate) fn new(operators: &Operators) -> Self {
        let form = Form::new(operators);
        let Split { bases, places, signs } = parity::split(operators);
        let mut slots =
            Slots { factors: FactorList::new(operators.reference), combinations: Vec::new() };
        let mut steps = Vec::new();
        let mut blocks = Vec::new();
        for (index, basis) in bases.iter().enumerate() {
            let rows = match (&bases[..], &form.inverse) {
                ([_], Inverse::Elliptic(_)) => basis.within(form.rows.size()[0]),
                ([_], _) => Basis::identity(form.rows.size()[0]),
                _ => parity::rows_unseen_by(&form.rows, &bases[1 - index]),
            };
            blocks.push(block(operators, &form, [&rows, basis], &mut slots, &mut steps));
        }
        let Slots { factors, combinations } = slots;
        Self {
            dimension: operators.reference.dimension,
            factors,
            table: table::encode(&combinations),
            combinations,
            steps,
            places,
            signs,
            blocks,
        }
    }

    pub(crate) fn program(&self) -> Program<'_> {
        Program {
            dimension: self.dimension,
            unknowns: self.places.len(),
            slots: self.combinations.len(),
            factors: self.factors.borrowed(),
            table: &self.table,
            steps: &self.steps,
            blocks: &self.blocks,
            signs: &self.signs,
        }
    }

    /// Every step of a condensation.
    fn condensation(&self) -> impl Iterator<Item = Step> {
        let eliminations = self.blocks.iter().flat_map(|block| block.elimination(true));
        self.steps.iter().copied().chain(eliminations)
    }

    /// The arithmetic that the shared loops need to condense a cell.
    pub(crate) fn flops(&self) -> usize {
        let step = |step| match step {
            Step::Reduce { rows, columns, .. } => {
                (0..rows).map(|i| (2 * i + 1) * (columns - i)).sum()
            }
            Step::Combine { rows, columns, .. } => 3 * rows * columns,
            Step::Contract { size, .. } => 3 * size * (size + 1),
            Step::Update { depth, size: [m, n], upper, .. } => {
                depth * m * if upper { n + 1 } else { 2 * n }
            }
        };
        let table: usize = self.combinations.iter().flatten().map(|terms| 2 * terms.len()).sum();
        table + self.condensation().map(step).sum::<usize>()
    }
}

/// Lays out the form for the unknowns of `basis`, after an auxiliary unknown for each of `rows`.
fn block(
    operators: &Operators,
    form: &Form,
    [rows, basis]: [&Basis; 2],
    slots: &mut Slots,
    steps: &mut Vec<Step>,
) -> Block {
    let (r, interior) = (rows.len(), basis.within(operators.unknowns.interior.len()).len());
    let size = r + basis.len();
    let (matrix, scaled) = (slots.allocate(size, size), slots.allocate(r + interior, size));
    slots.fill_upper(matrix.from(r, r), &form.linear, basis);
    slots.fill(matrix.from(0, r), &form.rows, [rows, basis]);
    let panel = match &form.inverse {
        Inverse::Absent => None,
        Inverse::Elliptic(mass) => {
            slots.fill_upper(matrix, mass, rows);
            None
        }
        Inverse::Extras([mass, weighted]) => {
            let panel = slots.allocate(r, 2 * r);
            slots.fill_upper(panel, weighted, rows);
            slots.fill(panel.from(0, r), mass, [rows, rows]);
            Some(panel)
        }
        Inverse::Supplemented => Some(slots.allocate(r, 2 * r)),
    };
    if !operators.reference.is_affine() {
        quadrilateral::project(operators, matrix, r, panel, slots, steps);
    }
    if let Some(panel) = panel {
        // The panel is [M_K M], and the auxiliary corner becomes -M M_K^-1 M.
        slots.fill_upper(matrix, &Expansion::sum([r, r], []), rows);
        let scaled = slots.allocate(r, 2 * r);
        let (left, right) = (scaled.from(0, r), panel.from(0, r));
        steps.push(Step::Reduce { panel, scaled, rows: r, columns: 2 * r });
        steps.push(Step::Update {
            target: matrix,
            left,
            right,
            depth: r,
            size: [r, r],
            upper: true,
        });
    }
    Block { matrix, scaled, auxiliary: r, interior, size }
}
