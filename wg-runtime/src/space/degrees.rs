//! The degrees of the quadrature rules for data and errors.

use wg_spec::{Spaces, Topology};

use super::{Discretization, Variant};
use crate::Error;

impl Discretization<'_> {
    pub(super) fn check_quadrature(&self) -> Result<(), Error> {
        let least = self.highest_degree() as usize + 1;
        match self.scheme.quadrature_points {
            Some(points) if !(least..=32).contains(&points) => {
                let reason = format!(
                    "quadrature_points must be from {least} to 32 for this method, not {points}"
                );
                Err(Error::InvalidScheme { reason })
            }
            _ => Ok(()),
        }
    }

    fn highest_degree(&self) -> u32 {
        let degrees =
            |v: &Variant| [Some(v.spaces.interior()), Some(v.spaces.trace()), v.spaces.flux()];
        self.variants
            .iter()
            .flat_map(degrees)
            .flatten()
            .map(|space| space.degree())
            .max()
            .unwrap_or(0)
    }

    fn degree_or(&self, default: impl Fn(&Variant) -> u32) -> u32 {
        let given = self.scheme.quadrature_points.map(|points| 2 * points as u32 - 1);
        given.unwrap_or_else(|| self.variants.iter().map(default).max().unwrap_or(0))
    }

    /// The degree of the rule for sources. Its error falls faster than the solution's.
    pub(crate) fn load_degree(&self) -> u32 {
        self.degree_or(|variant| {
            match (variant.spaces.interior().degree(), variant.spaces.flux()) {
                (k, None) => k + variant.orders(true).projected + 1,
                (k, Some(_)) => 2 * k + 4,
            }
        })
    }

    /// The degree of the rule for a K that varies in a cell, which by default it takes for a cubic.
    /// It is always exact for a constant.
    pub(crate) fn coefficient_degree(&self, topology: Topology, spaces: &Spaces) -> u32 {
        let products =
            2 * spaces.gradient().ambient(topology).degree().max(spaces.interior().degree());
        self.degree_or(|_| products + 3).max(products)
    }

    /// The degree of the rule for error norms and for boundary data.
    pub(crate) fn accurate_degree(&self) -> u32 {
        let highest = self.highest_degree();
        self.degree_or(|variant| 2 * variant.lifting_degree().unwrap_or(0).max(highest) + 5)
    }

    /// The same, raised where a cell's flux has a higher degree than that allows for.
    pub(crate) fn error_degree(&self, spaces: &Spaces) -> u32 {
        self.accurate_degree().max(self.degree_or(|_| 2 * spaces.gradient().degree() + 1))
    }
}
