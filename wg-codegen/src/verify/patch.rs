//! The patch test: `a(Q_h u, v) = (-div K grad u, v0) + <K grad u . n, vb>` for every v.
//!
//! Both sides are linear in `G = |det J| J^-1 K J^-T`, so a basis of symmetric matrices covers
//! every cell and every K. Only the extra fields' share depends on `C = J' J` as well, and only
//! when the weak gradient of `Q_h u` has a part in them.

use wg_spec::Space;

use super::{Shape, at, shapes};
use crate::{
    algebra::{Expansion, Functions, Matrix, Monomial, Polynomial, Rational, Symbol},
    derive::{Extras, Operators},
};

/// The largest degrees of u that pass.
pub(super) struct Patch {
    pub(super) degree: u32,
    /// On a box with diagonal J and K.
    pub(super) degree_diagonal: u32,
    /// Up to that one, the largest degree whose weak gradients are exact.
    pub(super) gradient_degree: u32,
    /// Whether a degree passed only at sample values of C.
    pub(super) sampled: bool,
}

/// The symmetric matrices C at which extra fields are tested, or their diagonals.
const METRICS: [[[i64; 3]; 3]; 2] =
    [[[5, 1, 2], [1, 7, -3], [2, -3, 11]], [[13, -4, 1], [-4, 3, 0], [1, 0, 2]]];

pub(super) fn test(operators: &Operators) -> Patch {
    let Operators { reference, spaces, .. } = operators;
    let samples: Vec<_> =
        shapes(reference).into_iter().map(|s| Sample::new(operators, s)).collect();
    let mut patch = Patch { degree: 0, degree_diagonal: 0, gradient_degree: 0, sampled: false };
    // The loop ends at the first failure. No element is exact this far above its unknowns.
    let highest = spaces.interior().degree().max(spaces.trace().degree()) + 4;
    for degree in 1..=highest {
        let trial = Trial::new(operators, degree);
        let Some(residuals) =
            samples.iter().map(|s| s.residual(&trial)).collect::<Option<Vec<_>>>()
        else {
            break;
        };
        let passes = |diagonal: bool| residuals.iter().all(|r| r.vanishes(operators, diagonal));
        if patch.degree == degree - 1 && passes(false) {
            patch.degree = degree;
        } else if !(reference.topology.is_box() && passes(true)) {
            break;
        }
        patch.degree_diagonal = degree;
        if patch.gradient_degree == degree - 1 && residuals.iter().all(|residual| residual.is_exact)
        {
            patch.gradient_degree = degree;
        }
        patch.sampled |= residuals.iter().any(|residual| residual.extra.is_some());
    }
    patch
}

/// The monomials u of one degree. Every matrix has a column for each.
struct Trial {
    /// u against the interior's basis.
    interior: Expansion,
    /// `Q_b u`, with a row for every unknown.
    traces: Expansion,
    /// `[b][a]`: the right-hand side for the flux `e_a du/dx_b`, transposed.
    loads: Vec<Vec<Expansion>>,
    /// For each axis, the derivatives against the core. None if the core does not hold them.
    slopes: Option<Vec<Expansion>>,
}

impl Trial {
    fn new(operators: &Operators, degree: u32) -> Self {
        let Operators { reference, unknowns, .. } = operators;
        let exponents = Space::P(degree).exponents(reference.dimension).into_iter();
        let monomials = exponents.filter(|m| m.iter().sum::<u32>() == degree).map(Monomial::new);
        let u = Functions::new(&monomials.map(Polynomial::from).collect::<Vec<_>>());
        let size = [unknowns.size, u.len()];
        let traces = (0..reference.faces.len()).map(|face| {
            let start = unknowns.start(face, &unknowns.trace);
            unknowns.project(&u, face, &unknowns.trace).embed(size, [start, 0])
        });
        let load = |b: usize| unknowns.moments(&u.derivative(b), false);
        let slope = |b: usize| reference.cell.pair(&operators.core, &u.derivative(b));
        let (core, _) = operators.spaces.gradient().split(reference.topology);
        Self {
            interior: reference.cell.pair(&unknowns.interior, &u),
            traces: Expansion::sum(size, traces),
            loads: (0..reference.dimension).map(load).collect(),
            slopes: (degree <= core.degree() + 1)
                .then(|| (0..reference.dimension).map(slope).collect()),
        }
    }
}

/// The operators at one shape.
struct Sample<'a> {
    operators: &'a Operators<'a>,
    shape: Shape,
    interior_inverse: Matrix,
    core_inverse: Matrix,
    moments: Vec<Matrix>,
    /// What a second-order stabiliser penalises. At fourth order it is of higher order than E_w.
    jumps: Vec<Matrix>,
}

impl<'a> Sample<'a> {
    fn new(operators: &'a Operators<'a>, shape: Shape) -> Self {
        let Operators { reference, unknowns, spaces, .. } = operators;
        let penalised = spaces.is_stabilized() && spaces.flux().is_none();
        let faces = if penalised { reference.faces.len() } else { 0 };
        Self {
            operators,
            interior_inverse: at(&unknowns.mass, &shape).inverse(),
            core_inverse: match reference.is_affine() {
                true => operators.core_inverse().clone(),
                false => at(operators.core_mass(), &shape).inverse(),
            },
            moments: operators.moments.iter().map(|moments| at(moments, &shape)).collect(),
            jumps: (0..faces).map(|face| at(&unknowns.trace_jump(face), &shape)).collect(),
            shape,
        }
    }

    /// None if the stabiliser sees `Q_h u`, or if a quadrilateral's supplement does: its Gram
    /// matrix is not rational.
    fn residual(&self, trial: &Trial) -> Option<Residual> {
        let at = |matrix: &Expansion| at(matrix, &self.shape);
        let interior = &self.interior_inverse * &at(&trial.interior);
        let projection = &interior.embed(trial.traces.size(), [0, 0]) + &at(&trial.traces);
        if self.jumps.iter().any(|jump| !(jump * &projection).is_zero()) {
            return None;
        }
        let gradient: Vec<_> =
            self.moments.iter().map(|b| &self.core_inverse * &(b * &projection)).collect();
        let extra = self.operators.extras.as_ref().map(|extras| {
            let seen = extras.cross.iter().zip(&gradient).map(|(x, g)| &at(x).transpose() * g);
            seen.fold(&at(&extras.moments) * &projection, |rest, seen| &rest - &seen)
        });
        let extra = extra.filter(|moments| !moments.is_zero());
        if extra.is_some() && !self.operators.reference.is_affine() {
            return None;
        }
        let row = |(g, loads): (&Matrix, &Vec<Expansion>)| {
            let g = g.transpose();
            self.moments.iter().zip(loads).map(|(b, load)| &(&g * b) - &at(load)).collect()
        };
        let is_slope =
            |(b, slope): (&Matrix, &Expansion)| (&(b * &projection) - &at(slope)).is_zero();
        let is_exact = extra.is_none()
            && trial
                .slopes
                .as_ref()
                .is_some_and(|slopes| self.moments.iter().zip(slopes).all(is_slope));
        Some(Residual {
            core: gradient.iter().zip(&trial.loads).map(row).collect(),
            extra,
            is_exact,
        })
    }
}

/// The two sides' difference, with a row for each u and a column for each v.
struct Residual {
    /// The core's share: the coefficient of each entry of G.
    core: Vec<Vec<Matrix>>,
    /// The weak gradient of `Q_h u` against the extra fields, unless that is zero.
    extra: Option<Matrix>,
    /// Whether that weak gradient is grad u.
    is_exact: bool,
}

impl Residual {
    fn vanishes(&self, operators: &Operators, diagonal: bool) -> bool {
        let mut pairs = operators.reference.axis_pairs();
        pairs.all(|(a, b)| {
            if a > b || (diagonal && a != b) {
                return true;
            }
            let core = &self.core[a][b] + &self.core[b][a];
            let Some((extras, moments)) = operators.extras.as_ref().zip(self.extra.as_ref()) else {
                return core.is_zero();
            };
            METRICS.iter().all(|metric| {
                let c = |i: usize, j: usize| if diagonal && i != j { 0 } else { metric[i][j] };
                (&core + &extra_share(extras, moments, c, (a, b))).is_zero()
            })
        })
    }
}

/// `moments' M_X^-1 M_KX M_X^-1 B_X` for the metric c and `G = e_a e_b' + e_b e_a'`.
fn extra_share(
    extras: &Extras,
    moments: &Matrix,
    c: impl Fn(usize, usize) -> i64,
    (a, b): (usize, usize),
) -> Matrix {
    let value = |symbol| match symbol {
        Symbol::Metric(i, j) => Rational::new(c(i, j), 1),
        Symbol::WeightedMetric(i, j) => Rational::new(c(i, a) * c(b, j) + c(i, b) * c(a, j), 1),
        _ => unreachable!("{symbol} is not in an affine cell's Gram matrix"),
    };
    let inverse = extras.mass(Symbol::Metric).evaluate(value).inverse();
    let weighted = extras.mass(Symbol::WeightedMetric).evaluate(value);
    let factors = [&inverse, &weighted, &inverse, &extras.moments.constant()];
    factors.into_iter().fold(moments.transpose(), |product, factor| &product * factor)
}
