//! Fields of the weak gradient's space W at points.

use faer::MatRef;
use wg_kernel::Lanes;

use super::{Nodes, frames::Frames, vectorised::Vectorised};
use crate::numerics::{
    basis::{Basis, exponents},
    batched::{Batched, add_product, mix_components, product, vectorised},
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
    pub(super) fn unmixed(&self, g: &Batched) -> Batched {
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

    /// `|det J| J^-1` times the polynomial part of one field, with a column for each component.
    pub(super) fn reference_parts(&self, g: &Batched) -> Batched {
        let (Frames { dimension: d, inverse, volume, .. }, size) = (&self.frames, self.core_size());
        let core = mix_components(&(inverse * volume.sqrt()), *d, size, g);
        let core = MatRef::from_column_major_slice(&core.entries()[..d * size], size, *d);
        let mut parts = Batched::zeros(self.ambient.size(*d), *d);
        add_product(parts.subrows_mut(0, size), 1.0, self.reference.core.transpose(), core);
        if self.mixing.nrows() > 0 {
            let unmixed = self.unmixed(g).times(*volume);
            for (a, extras) in self.reference.extras.polynomials.iter().enumerate() {
                add_product(parts.subcols_mut(a, 1), 1.0, extras.as_ref(), unmixed.as_ref());
            }
        }
        parts
    }

    /// On quadrilaterals, each reference component of the Piola images `DF curl / det DF` in some
    /// combinations of the extra fields. There `F = (s + a s t, t + b s t)`.
    fn piola_parts(&self, nodes: &Nodes, combinations: MatRef<Lanes>) -> Vec<Batched> {
        let [along_s, along_t] = &self.reference.extras.curls[..] else { return vec![] };
        let (table, shape) =
            (self.ambient_basis().batched_values(&nodes.bilinear), self.frames.shape);
        let [mut x, mut y] = [along_s, along_t]
            .map(|curl| product(table.as_ref(), product(curl.as_ref(), combinations).as_ref()));
        vectorised!(for (i, st) in nodes.bilinear.iter().enumerate() {
            let reciprocal = (shape[0] * st[1] + shape[1] * st[0] + 1.0).recip();
            for j in 0..x.ncols() {
                let bend = st[1] * x[(i, j)] + st[0] * y[(i, j)];
                x[(i, j)] = (x[(i, j)] + shape[0] * bend) * reciprocal;
                y[(i, j)] = (y[(i, j)] + shape[1] * bend) * reciprocal;
            }
        });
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

    /// The reference core at the nodes, and the extra fields with one component below another.
    pub(super) fn tabulate(&self, nodes: &Nodes) -> [Batched; 2] {
        let (core, extras, count) = (&self.reference.core, &self.reference.extras, nodes.len());
        let table = self.ambient_values(nodes);
        let mut fields = Batched::zeros(self.frames.dimension * count, extras.len());
        for (a, part) in extras.polynomials.iter().enumerate() {
            add_product(fields.subrows_mut(a * count, count), 1.0, table.as_ref(), part.as_ref());
        }
        let images = self.piola_parts(nodes, Batched::identity(extras.len()).as_ref());
        for (a, image) in images.iter().enumerate() {
            fields.add_block([a * count, 0], Lanes::ONE, image.as_ref());
        }
        [product(table.subcols(0, core.ncols()), core.transpose()), fields]
    }
}
