//! The fields that a Piola space has beside its core.

use wg_spec::{Extra, Space, Spaces, Supplement, Topology};

use super::Unknowns;
use crate::{
    algebra::{Expansion, Functions, Matrix, Monomial, Polynomial, Substitution, Symbol, Weight},
    reference::{Reference, bilinear, legendre},
};

/// The extra fields, minus their projections onto the core. On a quadrilateral the projection is
/// that of the square, and the kernel removes what is left.
pub(crate) struct Extras {
    /// `B_X`: the weak gradient of each unknown against each field.
    pub(crate) moments: Expansion,
    /// For each axis, the core against the fields' components. It is zero on affine cells.
    pub(crate) cross: Vec<Expansion>,
    /// For each two axes, those components against each other.
    pub(crate) gram: Vec<Vec<Expansion>>,
    /// Whether each field has one component, and is orthogonal to all the others.
    pub(crate) diagonal: bool,
    /// For each axis, the components of the fields' polynomial parts.
    pub(crate) components: Vec<Functions>,
    /// On a quadrilateral, those of the curls in (s, t) whose Piola images are the other parts.
    pub(crate) curls: Vec<Functions>,
    pub(crate) divergence: Functions,
    /// For each face, `q . n` times its measure.
    pub(crate) fluxes: Vec<Functions>,
}

/// A polynomial field, plus the Piola image of the curl of a polynomial in (s, t).
struct Field {
    components: Vec<Polynomial>,
    curl: [Polynomial; 3],
}

impl Extras {
    pub(crate) fn new(unknowns: &Unknowns, spaces: Spaces, core: &Functions) -> Option<Self> {
        let reference = unknowns.reference;
        let (d, kinds) = (reference.dimension, spaces.gradient().split(reference.topology).1);
        let diagonal = matches!(kinds.first()?, Extra::Axial(_) | Extra::Transverse(_));
        let fields: Vec<Field> =
            kinds.iter().flat_map(|kind| fields(*kind, reference, spaces.supplement())).collect();
        let list = |part: &dyn Fn(&Field) -> Polynomial| {
            Functions::new(&fields.iter().map(part).collect::<Vec<_>>())
        };
        let square = (!reference.is_affine()).then(|| Reference::standard(Topology::Parallelogram));
        let flat = &square.as_ref().unwrap_or(reference).cell;
        let dual = core.combine(&-&flat.pair(core, core).constant().inverse());
        let component = |a: usize| {
            // Where the Piola map is the identity, a curl is one more polynomial.
            let whole = list(&|f| &f.components[a] + &f.curl[a]);
            let correction = core.combine(&flat.pair(&whole, &dual).constant());
            &correction + &if square.is_some() { list(&|f| f.components[a].clone()) } else { whole }
        };
        let components: Vec<Functions> = (0..d).map(component).collect();

        let pairs =
            |left: &Functions| components.iter().map(|q| reference.cell.pair(left, q)).collect();
        let mut extras = Self {
            moments: Expansion::sum([fields.len(), unknowns.size], []),
            cross: pairs(core),
            gram: components.iter().map(pairs).collect(),
            diagonal,
            divergence: total((0..d).map(|a| components[a].derivative(a))),
            fluxes: fluxes(reference, &components),
            components,
            curls: vec![],
        };
        if let Some(square) = &square {
            extras.add_supplement(square, &fields, core);
        }
        let inside =
            -unknowns.widen(&reference.cell.pair(&extras.divergence, &unknowns.interior), 0);
        let outside = extras.fluxes.iter().enumerate();
        let outside = outside.map(|(f, flux)| unknowns.boundary(f, flux, spaces.is_reduced()));
        extras.moments = Expansion::sum(inside.size(), outside.chain([inside]));
        Some(extras)
    }

    /// Adds the Piola images `DF curl / det DF` on a quadrilateral. They have no divergence, keep
    /// the fluxes of the square, and against a polynomial their `det DF` cancels.
    fn add_supplement(&mut self, square: &Reference, fields: &[Field], core: &Functions) {
        let shape = Substitution::new(bilinear(&Polynomial::variable(0), &Polynomial::variable(1)));
        let numerator = |x: &Polynomial, field: &Field| {
            &(&x.derivative(0) * &field.curl[0]) + &(&x.derivative(1) * &field.curl[1])
        };
        let each =
            |part: &dyn Fn(&Field) -> Polynomial| fields.iter().map(part).collect::<Vec<_>>();
        let numerators = [0, 1].map(|a| each(&|field| numerator(&shape.coordinates()[a], field)));
        let images = numerators.each_ref().map(|list| Functions::new(list));
        let against = |polynomials: &Functions| {
            let pulled_back = polynomials.substitute(&shape);
            images.each_ref().map(|image| square.cell.pair(&pulled_back, image))
        };
        let (cross, mixed) = (against(core), [0, 1].map(|a| against(&self.components[a])));
        for (sum, part) in self.cross.iter_mut().zip(cross) {
            *sum = sum.clone() + part;
        }
        for (a, b) in square.axis_pairs() {
            let parts = [
                self.gram[a][b].clone(),
                mixed[a][b].clone(),
                mixed[b][a].transpose(),
                square.cell.pair(&images[a], &images[b]),
                distortion(&numerators[a], &numerators[b]),
            ];
            self.gram[a][b] = Expansion::sum([fields.len(); 2], parts);
        }
        self.curls =
            (0..2).map(|a| Functions::new(&each(&|field| field.curl[a].clone()))).collect();
        for (sum, part) in self.fluxes.iter_mut().zip(fluxes(square, &self.curls)) {
            *sum = &*sum + &part;
        }
    }

    /// The fields' Gram matrix in the inner product of a symmetric tensor.
    pub(crate) fn mass(&self, tensor: fn(usize, usize) -> Symbol) -> Expansion {
        let parts = self.gram.iter().enumerate().flat_map(|(a, row)| {
            let row = row.iter().enumerate();
            row.map(move |(b, gram)| gram.clone().weighted(tensor(a.min(b), a.max(b)), 1))
        });
        Expansion::sum(self.gram[0][0].size(), parts)
    }
}

fn total(terms: impl Iterator<Item = Functions>) -> Functions {
    terms.reduce(|sum, term| &sum + &term).expect("a cell has axes")
}

/// For each face, `q . n` times its measure.
fn fluxes(reference: &Reference, components: &[Functions]) -> Vec<Functions> {
    let faces = reference.faces.iter();
    faces
        .map(|f| {
            total(components.iter().zip(&f.normal).map(|(q, n)| q.times(n).substitute(&f.chart)))
        })
        .collect()
}

/// The integrals of `f g (1 / det DF - 1)` over the square, where `det DF = 1 + b s + a t`. Leaving
/// only this much to quadrature makes a parallelogram exact, and cancels less near one.
fn distortion(left: &[Polynomial], right: &[Polynomial]) -> Expansion {
    let [s, t, a, b] = [0, 1, Monomial::SHAPE, Monomial::SHAPE + 1].map(Polynomial::variable);
    let excess = (&(&b * &s) + &(&a * &t)).times(-1, 1);
    let mut terms = Vec::new();
    for (i, f) in left.iter().enumerate() {
        for (j, g) in right.iter().enumerate() {
            for (monomial, value) in (&(f * &excess) * g).terms() {
                let moment = Symbol::Moment(monomial.exponent(0), monomial.exponent(1));
                let matrix = Matrix::new(left.len(), right.len(), &[(i, j, value)]);
                terms.push((Weight::of_shape(monomial).times(moment, 1), matrix));
            }
        }
    }
    Expansion::new([left.len(), right.len()], terms)
}

/// A basis of one kind of extra fields, modulo the core.
fn fields(kind: Extra, reference: &Reference, supplement: Supplement) -> Vec<Field> {
    let d = reference.dimension;
    let polynomial = |component: &dyn Fn(usize) -> Polynomial| Field {
        components: (0..d).map(component).collect(),
        curl: Default::default(),
    };
    match kind {
        Extra::Radial(k) => {
            let lower = if k == 0 { 0 } else { Space::P(k - 1).size(d) };
            let top = reference.cell.polynomials(Space::P(k)).split_off(lower);
            top.iter().map(|p| polynomial(&|a| p * &Polynomial::variable(a))).collect()
        }
        Extra::Axial(_) | Extra::Transverse(_) => {
            let (axes, degrees): (Vec<_>, Vec<_>) = kind.components(d).into_iter().unzip();
            let only =
                |axis: usize, p: &Polynomial| polynomial(&|a| p.times((a == axis).into(), 1));
            axes.iter().zip(legendre(&degrees)).map(|(axis, p)| only(*axis, &p)).collect()
        }
        Extra::Supplement(k) => {
            let one = Polynomial::integer(1);
            let [s, t] = [0, 1].map(Polynomial::variable).map(|x| match supplement {
                Supplement::Corner => (&x + &one).times(1, 2),
                _ => x,
            });
            let bubble = |x: &Polynomial| &(&one - &x.power(2)) * &x.power(k - 1);
            let potentials =
                if k == 0 { vec![&s * &t] } else { vec![&bubble(&s) * &t, &s * &bubble(&t)] };
            let field = |p: &Polynomial| Field {
                components: vec![Polynomial::default(); 2],
                curl: [p.derivative(1), p.derivative(0).times(-1, 1), Polynomial::default()],
            };
            potentials.iter().map(field).collect()
        }
    }
}
