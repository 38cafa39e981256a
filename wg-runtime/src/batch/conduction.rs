//! Products with K of the fields of the weak gradient's space W.

use wg_kernel::Lanes;

use super::{
    Conductivity, Nodes, Sampled, frames::Frames, sampling::EqualEntries, vectorised::Vectorised,
};
use crate::numerics::batched::{
    Batched, add_product, gram, mix_components, product, symmetric_product, vectorised,
};

impl Vectorised {
    /// The projections onto W of K g, for each column g of coefficients.
    pub(super) fn conduct(&self, k: &Conductivity, g: &Batched) -> Batched {
        let (d, size, m) = (self.frames.dimension, self.core_size(), self.mixing.nrows());
        let unmixed = self.unmixed(g);
        let (mut out, against_extras) = match k {
            Sampled::Constant(k) if m == 0 => return mix_components(k, d, size, g),
            Sampled::Constant(k) => {
                let mass = self.reference.extras.mass(&self.frames.pull_back(k));
                (mix_components(k, d, size, g), product(mass.as_ref(), unmixed.as_ref()))
            }
            Sampled::AtNodes(nodes, k) if g.ncols() == 1 => self.conduct_one(nodes, k, g, &unmixed),
            Sampled::AtNodes(nodes, k) => self.conduct_at_nodes(nodes, k, g, &unmixed),
        };
        let extras = out.subrows_mut(d * size, m);
        add_product(extras, 1.0, self.mixing.as_ref(), against_extras.as_ref());
        out
    }

    /// `conduct_at_nodes` for one field, whose values cost far less than that matrix.
    fn conduct_one(
        &self,
        nodes: &Nodes,
        k: &[EqualEntries],
        g: &Batched,
        unmixed: &Batched,
    ) -> (Batched, Batched) {
        let (d, size, count) = (self.frames.dimension, self.core_size(), nodes.len());
        let [core, extras] = nodes.tables.fields.get_or_init(|| self.tabulate(nodes));
        let map = self.frames.jacobian * self.frames.volume.sqrt();
        let mut values =
            mix_components(&map, d, count, &product(extras.as_ref(), unmixed.as_ref()));
        for i in 0..d {
            let rows = values.subrows_mut(i * count, count);
            add_product(rows, 1.0, core.as_ref(), g.subrows(i * size, size));
        }
        let (mut conducted, mut out) = (Batched::zeros(d * count, 1), Batched::zeros(g.nrows(), 1));
        vectorised!(for EqualEntries { places, values: k } in k {
            for &[i, j] in *places {
                let terms = values.entries()[j * count..].iter().zip(k.iter().zip(&nodes.weights));
                let sums = conducted.entries_mut()[i * count..].iter_mut();
                sums.zip(terms).for_each(|(sum, (&x, (&k, &w)))| *sum += k * w * x);
            }
        });
        for i in 0..d {
            let rows = out.subrows_mut(i * size, size);
            add_product(rows, 1.0, core.transpose(), conducted.subrows(i * count, count));
        }
        let pulled_back = mix_components(&map.transpose(), d, count, &conducted);
        (out, product(extras.transpose(), pulled_back.as_ref()))
    }

    /// Multiplies fields by the mass matrix of W with the weight K. Returns the moments against the
    /// core, with room for the rest, and those against the extra fields themselves.
    fn conduct_at_nodes(
        &self,
        nodes: &Nodes,
        k: &[EqualEntries],
        g: &Batched,
        unmixed: &Batched,
    ) -> (Batched, Batched) {
        let (d, size, count) = (self.frames.dimension, self.core_size(), nodes.len());
        let [core, extras] = nodes.tables.fields.get_or_init(|| self.tabulate(nodes));
        let Frames { jacobian, volume, .. } = &self.frames;
        let extras = mix_components(&(jacobian * volume.sqrt()), d, count, extras);

        let (mut out, m) = (Batched::zeros(g.nrows(), g.ncols()), extras.ncols());
        let mut conducted = Batched::zeros(d * count, m);
        for EqualEntries { places, values } in k {
            let weights: Vec<Lanes> =
                values.iter().zip(&nodes.weights).map(|(&k, &w)| k * w).collect();
            let block = gram(core.as_ref(), &weights);
            for &[i, j] in *places {
                let rows = out.subrows_mut(i * size, size);
                add_product(rows, 1.0, block.as_ref(), g.subrows(j * size, size));
                vectorised!(for field in 0..m {
                    let terms = extras.col_as_slice(field)[j * count..].iter().zip(&weights);
                    let sums = conducted.col_as_slice_mut(field)[i * count..].iter_mut();
                    sums.zip(terms).for_each(|(sum, (&x, &w))| *sum += w * x);
                });
            }
        }
        let mut cross = Batched::zeros(d * size, m);
        for i in 0..d {
            let rows = cross.subrows_mut(i * size, size);
            add_product(rows, 1.0, core.transpose(), conducted.subrows(i * count, count));
        }
        add_product(out.subrows_mut(0, d * size), 1.0, cross.as_ref(), unmixed.as_ref());
        let mass = symmetric_product(extras.as_ref(), conducted.as_ref());
        let mut against_extras = product(mass.as_ref(), unmixed.as_ref());
        add_product(against_extras.as_mut(), 1.0, cross.transpose(), g.subrows(0, d * size));
        (out, against_extras)
    }
}
