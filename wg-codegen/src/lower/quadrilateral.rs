//! The steps that a general quadrilateral needs: there the core's mass matrix M depends on the
//! shape, so its inverse is left to the kernel.

use wg_spec::program::{Step, View};

use super::slots::Slots;
use crate::{
    algebra::{Symbol, Weight},
    derive::{Basis, Operators},
};

/// Adds `G_ab B_a' M^-1 B_b` to a block that has r auxiliary unknowns. If those are extra fields,
/// removes their projections onto the core, and writes their `[M_K M]` to `masses`.
pub(super) fn project(
    operators: &Operators,
    block: View,
    r: usize,
    masses: Option<View>,
    slots: &mut Slots,
    steps: &mut Vec<Step>,
) {
    let (m, n) = (operators.core.len(), operators.unknowns.size);
    let cross = operators.extras.as_ref().map_or(&[][..], |extras| &extras.cross);
    // The panel is [M B_x B_y X_x X_y], where X_a is the core against the fields' components.
    let columns = m + 2 * n + cross.len() * r;
    let (b, x) = ([m, m + n], [m + 2 * n, m + 2 * n + r]);
    let [panel, scaled] = [(); 2].map(|()| slots.allocate(m, columns));
    let core = Basis::identity(m);
    slots.fill_upper(panel, operators.core_mass(), &core);
    for (start, matrix) in b.into_iter().zip(&operators.moments).chain(x.into_iter().zip(cross)) {
        slots.fill(panel.from(0, start), matrix, [&core, &Basis::identity(matrix.size()[1])]);
    }
    steps.push(Step::Reduce { panel, scaled, rows: m, columns });
    let update = |target, left: usize, right, size, upper| Step::Update {
        target,
        left: scaled.from(0, left),
        right,
        depth: m,
        size,
        upper,
    };

    // At fourth order the term has the weight 2 c.
    let fourth_order = operators.spaces.flux().is_some();
    let (mixed, sources) = (slots.allocate(m, n), b.map(|start| panel.from(0, start)));
    for a in 0..2 {
        let factors = [0, 1].map(|c| {
            let weight = Weight::from(Symbol::Stiffness(a.min(c), a.max(c)));
            let weight = weight.times(Symbol::Reaction, fourth_order.into());
            slots.factors.multiple(&weight, if fourth_order { -2.0 } else { -1.0 })
        });
        steps.push(Step::Combine { target: mixed, factors, sources, rows: m, columns: n });
        steps.push(update(block.from(r, r), b[a], mixed, [n, n], true));
    }

    let Some((extras, masses)) = operators.extras.as_ref().zip(masses) else { return };
    let (gram, fields) = (slots.allocate(2 * r, 2 * r), Basis::identity(r));
    slots.fill(gram.from(0, r), &extras.gram[0][1], [&fields; 2]);
    for a in 0..2 {
        slots.fill_upper(gram.from(a * r, a * r), &extras.gram[a][a], &fields);
        steps.push(update(block.from(0, r), x[a], sources[a], [r, n], false));
    }
    steps.push(update(gram, x[0], panel.from(0, x[0]), [2 * r; 2], true));
    for (start, symbol) in [0, r].into_iter().zip([Symbol::WeightedMetric, Symbol::Metric]) {
        let tensor =
            [(0, 0), (0, 1), (1, 1)].map(|(a, c)| slots.factors.number(&symbol(a, c).into()));
        steps.push(Step::Contract { target: masses.from(0, start), tensor, gram, size: r });
    }
}
