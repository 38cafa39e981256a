//! Fields of the weak gradient's space W at points, and their products with K.

use faer::MatRef;
use nalgebra::Matrix3;
use wg_kernel::Lanes;

use super::{Nodes, Sampled, frames::Frames, vectorised::Vectorised};
use crate::numerics::{
    basis::{Basis, exponents},
    batched::{Batched, add_product, gram, product, vectorised},
    calculus::derivatives,
};

impl Vectorised {
    fn ambient_basis(&self) -> Basis {
        let d = self.frames.dimension;
        Basis::new(self.family, d, exponents(self.ambient, d))
    }

    fn ambient_values<'n>(&self, nodes: &'n Nodes) -> &'n Batched {
        nodes.tables.ambient.get_or_init(|| self.ambient_basis().batched_values(&nodes.points))
    }

    /// Some fields' coefficients of the extra fields themselves.
    fn unmixed(&self, g: &Batched) -> Batched {
        product(self.mixing.transpose(), self.extra_rows(g))
    }

    /// Each physical component of some fields' polynomial parts, in the ambient polynomials.
    fn polynomial_parts(&self, g: &Batched, unmixed: &Batched) -> Vec<Batched> {
        let (Frames { dimension: d, jacobian, volume, .. }, size) =
            (&self.frames, self.core_size());
        let extras = &self.reference.extras.polynomials;
        let extras: Vec<Batched> =
            extras.iter().map(|x| product(x.as_ref(), unmixed.as_ref())).collect();
        let component = |i: usize| {
            let mut part = Batched::zeros(self.ambient.size(*d), g.ncols());
            let core = self.reference.core.transpose();
            add_product(part.subrows_mut(0, size), 1.0, core, g.subrows(i * size, size));
            let mut part = part.times(volume.sqrt().recip());
            for (a, extra) in extras.iter().enumerate() {
                part.add_block([0, 0], jacobian[(i, a)], extra.as_ref());
            }
            part
        };
        (0..*d).map(component).collect()
    }

    /// On quadrilaterals, each reference component of the Piola images `DF curl / det DF` in some
    /// combinations of the extra fields. There `F = (s + a s t, t + b s t)`.
    fn piola_parts(&self, nodes: &Nodes, combinations: MatRef<Lanes>) -> Vec<Batched> {
        let [along_s, along_t] = &self.reference.extras.curls[..] else { return vec![] };
        let (table, shape) =
            (self.ambient_basis().batched_values(&nodes.bilinear), self.frames.shape);
        let [mut x, mut y] = [along_s, along_t]
            .map(|curl| product(table.as_ref(), product(curl.as_ref(), combinations).as_ref()));
        for (i, st) in nodes.bilinear.iter().enumerate() {
            let reciprocal = (shape[0] * st[1] + shape[1] * st[0] + 1.0).recip();
            for j in 0..x.ncols() {
                let bend = st[1] * x[(i, j)] + st[0] * y[(i, j)];
                x[(i, j)] = (x[(i, j)] + shape[0] * bend) * reciprocal;
                y[(i, j)] = (y[(i, j)] + shape[1] * bend) * reciprocal;
            }
        }
        vec![x, y]
    }

    pub(super) fn components(&self, nodes: &Nodes, g: &Batched) -> Vec<Batched> {
        let unmixed = self.unmixed(g);
        let (parts, table) = (self.polynomial_parts(g, &unmixed), self.ambient_values(nodes));
        let mut components: Vec<Batched> =
            parts.iter().map(|part| product(table.as_ref(), part.as_ref())).collect();
        for (a, image) in self.piola_parts(nodes, unmixed.as_ref()).iter().enumerate() {
            for (i, component) in components.iter_mut().enumerate() {
                component.add_block([0, 0], self.frames.jacobian[(i, a)], image.as_ref());
            }
        }
        components
    }

    /// The Piola images of curls have no divergence.
    pub(super) fn divergences(&self, nodes: &Nodes, g: &Batched) -> Batched {
        let (d, parts) = (self.frames.dimension, self.polynomial_parts(g, &self.unmixed(g)));
        let mut divergence = Batched::zeros(parts[0].nrows(), g.ncols());
        for (a, slopes) in derivatives(self.family, self.ambient, d).iter().enumerate() {
            let mut along = Batched::zeros(divergence.nrows(), g.ncols());
            for (i, part) in parts.iter().enumerate() {
                along.add_block([0, 0], self.frames.inverse[(a, i)], part.as_ref());
            }
            add_product(divergence.as_mut(), 1.0, slopes.as_ref(), along.as_ref());
        }
        product(self.ambient_values(nodes).as_ref(), divergence.as_ref())
    }

    /// The projections onto W of K g, for each column g of coefficients.
    pub(super) fn conduct(&self, k: &Sampled<Matrix3<Lanes>>, g: &Batched) -> Batched {
        let (d, size, m) = (self.frames.dimension, self.core_size(), self.mixing.nrows());
        let (mut out, unmixed) = (Batched::zeros(g.nrows(), g.ncols()), self.unmixed(g));
        let against_extras = match k {
            Sampled::Constant(k) => {
                for (i, j) in (0..d).flat_map(|i| (0..d).map(move |j| (i, j))) {
                    if k[(i, j)] != Lanes::ZERO {
                        out.add_block([i * size, 0], k[(i, j)], g.subrows(j * size, size));
                    }
                }
                let mass = self.reference.extras.mass(&self.frames.pull_back(k));
                product(mass.as_ref(), unmixed.as_ref())
            }
            Sampled::AtNodes(nodes, k) => self.conduct_at_nodes(nodes, k, [g, &unmixed], &mut out),
        };
        add_product(
            out.subrows_mut(d * size, m),
            1.0,
            self.mixing.as_ref(),
            against_extras.as_ref(),
        );
        out
    }

    /// Multiplies fields by the mass matrix of W with the weight K. Adds the rows of the core to
    /// `out`, and returns those of the extra fields themselves.
    fn conduct_at_nodes(
        &self,
        nodes: &Nodes,
        k: &[Matrix3<Lanes>],
        [g, unmixed]: [&Batched; 2],
        out: &mut Batched,
    ) -> Batched {
        let (Frames { dimension: d, jacobian, volume, .. }, size) =
            (&self.frames, self.core_size());
        let (d, m, count) = (*d, unmixed.nrows(), nodes.len());
        let tables = nodes.tables.fields.get_or_init(|| self.tabulate(nodes));
        let (core, reference) = (&tables[0], &tables[1..]);
        let physical = |i: usize| {
            let mut component = Batched::zeros(count, m);
            for (a, reference) in reference.iter().enumerate() {
                component.add_block([0, 0], jacobian[(i, a)] * volume.sqrt(), reference.as_ref());
            }
            component
        };
        let extras: Vec<Batched> = (0..d).map(physical).collect();
        let mut conducted = vec![Batched::zeros(count, m); d];

        // Most K are multiples of I, whose blocks are 0 or equal to the one before.
        let mut block: (Vec<Lanes>, Batched) = <_>::default();
        for (i, j) in (0..d).flat_map(|i| (0..=i).map(move |j| (i, j))) {
            if k.iter().all(|k| k[(i, j)] == Lanes::ZERO) {
                continue;
            }
            let weights: Vec<Lanes> =
                k.iter().zip(&nodes.weights).map(|(k, &w)| k[(i, j)] * w).collect();
            if weights != block.0 {
                block = (weights, Batched::default());
                block.1 = gram(core.as_ref(), &block.0);
            }
            for (i, j) in [(i, j), (j, i)].into_iter().take(if i == j { 1 } else { 2 }) {
                add_product(
                    out.subrows_mut(i * size, size),
                    1.0,
                    block.1.as_ref(),
                    g.subrows(j * size, size),
                );
                add_weighted(&mut conducted[i], &block.0, &extras[j]);
            }
        }
        let (mut mass, mut against_extras) = (Batched::zeros(m, m), Batched::zeros(m, g.ncols()));
        for i in (0..d).filter(|_| m > 0) {
            let cross = product(core.transpose(), conducted[i].as_ref());
            add_product(out.subrows_mut(i * size, size), 1.0, cross.as_ref(), unmixed.as_ref());
            add_product(against_extras.as_mut(), 1.0, cross.transpose(), g.subrows(i * size, size));
            add_product(mass.as_mut(), 1.0, extras[i].transpose(), conducted[i].as_ref());
        }
        add_product(against_extras.as_mut(), 1.0, mass.as_ref(), unmixed.as_ref());
        against_extras
    }

    /// The reference core at the nodes, and then each reference component of the extra fields.
    fn tabulate(&self, nodes: &Nodes) -> Vec<Batched> {
        let (core, extras) = (&self.reference.core, &self.reference.extras);
        let table = self.ambient_values(nodes);
        let mut tables = vec![product(table.subcols(0, core.ncols()), core.transpose())];
        tables.extend(extras.polynomials.iter().map(|part| product(table.as_ref(), part.as_ref())));
        let images = self.piola_parts(nodes, Batched::identity(extras.len()).as_ref());
        for (table, image) in tables[1..].iter_mut().zip(images) {
            table.add_block([0, 0], Lanes::ONE, image.as_ref());
        }
        tables
    }
}

/// out += diag(w) A.
fn add_weighted(out: &mut Batched, weights: &[Lanes], a: &Batched) {
    vectorised!(for j in 0..a.ncols() {
        let terms = a.col_as_slice(j).iter().zip(weights);
        out.col_as_slice_mut(j).iter_mut().zip(terms).for_each(|(y, (&x, &w))| *y += w * x);
    })
}
