//! Choosing each cell's element.

use rayon::prelude::*;
use wg_kernel::Generated;
use wg_mesh::{CellId, Mesh};
use wg_spec::{Cell, Family, Method, Space, Spaces, Topology};

use super::{
    kernel::derived,
    suitability::{default_family, is_rectangle, topology},
};
use crate::{
    Error, Kernels, Scheme,
    geometry::{Placement, Template, Twist},
    numerics::{
        basis::{Basis, exponents},
        polynomials::Polynomials,
    },
    scheme::method_of,
};

/// The element of one kind of cell.
#[derive(Debug)]
pub(crate) struct Variant {
    pub(crate) topology: Topology,
    pub(crate) spaces: Spaces,
    pub(crate) method: Option<Method>,
    pub(crate) generated: Option<&'static Generated>,
    pub(crate) template: Option<Template>,
    /// Whether each cell must be searched for its lowest stable gradient degree.
    adapts: bool,
    /// The number of interior unknowns.
    pub(crate) interior: usize,
    /// The degrees of the interior's plain polynomials, and then of those that the lifting adds.
    lifted: Vec<[u32; 3]>,
}

/// A cell's variant, how the cell lies on that variant's polygon, and what kernel it can take.
#[derive(Clone, Copy, Default)]
pub(super) struct Choice {
    pub(super) variant: u16,
    pub(super) twist: Twist,
    pub(super) is_vectorised: bool,
}

impl Variant {
    fn new(
        topology: Topology,
        spaces: Spaces,
        method: Option<Method>,
        generated: Option<&'static Generated>,
    ) -> Self {
        let (d, interior) = (topology.dimension(), spaces.interior_size(topology.dimension()));
        let template = match generated.map(Generated::cell) {
            Some(Cell::Polygon(vertices)) => Some(Template::new(vertices)),
            _ => None,
        };
        let variant = Self {
            topology,
            spaces,
            method,
            generated,
            template,
            adapts: false,
            interior,
            lifted: vec![],
        };
        Self { lifted: spaces.interior().exponents_with(variant.lifting_degree(), d), ..variant }
    }

    fn declared(element: &'static Generated) -> Self {
        Self::new(element.cell().topology(), element.spaces(), method_of(element), Some(element))
    }

    fn named(
        method: Method,
        topology: Topology,
        scheme: &Scheme,
        mesh: &Mesh,
    ) -> Result<Self, Error> {
        let spaces = method.spaces(topology)?;
        let serves = |element: &&Generated| {
            element.cell().topology() == topology && element.spaces() == spaces
        };
        let built_in = scheme.catalogue.iter().copied().find(serves);
        let generated = built_in.or_else(|| derived(method, topology, scheme, mesh).filter(serves));
        let is_open =
            method.adapts_gradient() || (scheme.is_borrowed && method.family() == Family::Reduced);
        Ok(Self {
            adapts: is_open && generated.is_none(),
            ..Self::new(topology, spaces, Some(method), generated)
        })
    }

    /// The family of the plain polynomials.
    pub(crate) fn family(&self) -> Polynomials {
        if self.topology.is_simplex() { Polynomials::Dubiner } else { Polynomials::Legendre }
    }

    /// The plain polynomials of a scalar space.
    pub(crate) fn plain(&self, space: Space) -> Basis {
        let d = self.topology.dimension();
        Basis::new(self.family(), d, exponents(space, d))
    }

    /// The degrees of the polynomials in `lifted`.
    pub(crate) fn lifted_exponents(&self) -> &[[u32; 3]] {
        &self.lifted
    }

    /// The plain polynomials that hold a solution, lifted if the method has a lifting.
    pub(crate) fn lifted(&self) -> Basis {
        Basis::new(self.family(), self.topology.dimension(), self.lifted.clone())
    }

    /// Whether the interior's basis is orthogonalised on each cell.
    pub(crate) fn is_polytope(&self) -> bool {
        matches!(self.topology, Topology::Polygon | Topology::Polyhedron)
    }

    #[inline]
    pub(super) fn placement<'a>(
        &'a self,
        mesh: &'a Mesh,
        cell: CellId,
        twist: Twist,
    ) -> Placement<'a> {
        let template = self.template.as_ref().map(|template| (template, twist));
        Placement { mesh, cell, topology: self.topology, template }
    }

    pub(crate) fn adapts(&self) -> bool {
        self.adapts
    }

    fn fit(&self, mesh: &Mesh, cell: CellId, shape: Topology) -> Option<Twist> {
        if let Some(template) = &self.template {
            return template.fit(mesh, cell);
        }
        let fits = self.topology == shape
            || (self.topology, shape) == (Topology::Quadrilateral, Topology::Parallelogram);
        // The gradients of Q_k lie in ND_k on rectangles only.
        let skewed = || matches!(self.spaces.gradient(), Space::ND(_)) && !is_rectangle(mesh, cell);
        (fits && !skewed()).then(Twist::default)
    }
}

/// The variants in use, and each cell's choice among them.
pub(super) fn choose(mesh: &Mesh, scheme: &Scheme) -> Result<(Vec<Variant>, Vec<Choice>), Error> {
    const NONE: u16 = u16::MAX;
    let mut variants: Vec<Variant> =
        scheme.declared.iter().map(|element| Variant::declared(element)).collect();
    if let Some(method) = scheme.method {
        method.check_options(mesh.dimension())?;
        for shape in Topology::ALL
            .into_iter()
            .filter(|s| s.dimension() == mesh.dimension() && method.family().suits(*s))
        {
            variants.push(Variant::named(method, shape, scheme, mesh)?);
        }
    }
    let choose = |index: usize| {
        let cell = CellId::new(index);
        let shape = topology(mesh, cell);
        let fit = |(variant, i): (&Variant, u16)| {
            let twist = variant.fit(mesh, cell, shape)?;
            let is_vectorised = scheme.kernels != Kernels::Runtime
                && variant.is_vectorised_on(variant.placement(mesh, cell, twist));
            Some(Choice { variant: i, twist, is_vectorised })
        };
        variants
            .iter()
            .zip(0..NONE)
            .find_map(fit)
            .unwrap_or(Choice { variant: NONE, ..<_>::default() })
    };
    let mut choices: Vec<Choice> = (0..mesh.cell_count()).into_par_iter().map(choose).collect();

    let stray = mesh.cells().find(|cell| choices[cell.index()].variant == NONE);
    if mesh.team().any(stray.is_some()) {
        let remedy = default_family(mesh);
        stray.map_or(Ok(()), |cell| Err(unsuitable(mesh, cell, scheme, remedy)))?;
    }
    let mut used = vec![false; variants.len()];
    choices.iter().for_each(|choice| used[usize::from(choice.variant)] = true);
    let used = mesh.team().reduce_each(used, |a, b| a | b);
    let renumbered: Vec<u16> =
        (0..used.len()).map(|i| used[..i].iter().map(|&u| u16::from(u)).sum()).collect();
    choices.iter_mut().for_each(|choice| choice.variant = renumbered[usize::from(choice.variant)]);
    let variants: Vec<Variant> =
        variants.into_iter().zip(used).filter_map(|(v, used)| used.then_some(v)).collect();
    check_faces_agree(&variants)?;
    Ok((variants, choices))
}

fn check_faces_agree(variants: &[Variant]) -> Result<(), Error> {
    let on_faces = |variant: &Variant| (variant.spaces.trace(), variant.spaces.flux());
    match variants.windows(2).find(|pair| on_faces(&pair[0]) != on_faces(&pair[1])) {
        None => Ok(()),
        Some(pair) => {
            let [a, b] = [0, 1].map(|i| format!("{} on a {}", pair[i].spaces, pair[i].topology));
            let reason =
                format!("elements on one mesh need the same face spaces, unlike {a} and {b}");
            Err(Error::InvalidScheme { reason })
        }
    }
}

fn unsuitable(mesh: &Mesh, cell: CellId, scheme: &Scheme, remedy: Family) -> Error {
    let shape = topology(mesh, cell);
    let family = scheme.method.map(|method| method.family());
    let what = match (family, scheme.declared.first()) {
        (None, Some(element)) => {
            format!("`{}`, which is declared for a {},", element.name(), element.cell())
        }
        _ => family.map_or("the scheme", Family::name).to_owned(),
    };
    let skewed = shape == Topology::Parallelogram && !is_rectangle(mesh, cell);
    let reason = format!("which is a {shape}{}", if skewed { " with no right angle" } else { "" });
    let remedy = format!("{remedy} suits every cell of this mesh");
    let (number, at) = (mesh.cell_number(cell), mesh.cell_centroid(cell));
    Error::UnsuitableCell { what, cell, number, at, reason, remedy }
}
