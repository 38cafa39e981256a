//! The conditions under which a block is upscaled.

use std::{ops::Range, str::FromStr};

use nalgebra::Vector3;
use wg_mesh::{Mesh, Point};
use wg_spec::UnknownName;

use super::{block::Block, periodic};
use crate::{
    Error, Faces, Problem,
    assembly::{FaceQuadrature, Model},
    data::{Coefficient, Requirement, State},
    space::Unknowns,
};

/// The conditions on the sides of a block, under which its effective conductivity is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Upscaling {
    /// u is linear plus periodic.
    #[default]
    Periodic,
    /// Two opposite sides are held and the others sealed. This gives a diagonal.
    Fixed,
    /// u is linear on all sides.
    Linear,
}

impl Upscaling {
    /// The name, as `--conditions` takes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Periodic => "periodic",
            Self::Fixed => "fixed",
            Self::Linear => "linear",
        }
    }

    /// The mesh that [`Problem::upscale`] solves on, if it has to cut this one.
    #[doc(hidden)]
    pub fn matched_mesh(self, mesh: &Mesh) -> Result<Option<Mesh>, Error> {
        let cut = (self == Self::Periodic).then(|| periodic::matched(mesh)).transpose()?;
        Ok(cut.flatten().map(|(mesh, _)| mesh))
    }
}

impl FromStr for Upscaling {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = [Self::Periodic, Self::Fixed, Self::Linear].map(|own| (own.name(), own));
        wg_spec::look_up("conditions", name, &choices)
    }
}

/// A problem, and the axes whose solves share its conditions.
type Posed<'a> = (Problem<'a>, Range<usize>);

/// The problems that cover all axes, and the volume of the block.
pub(super) fn pose<'a>(
    problem: Problem<'a>,
    conditions: Upscaling,
    warnings: &mut Vec<String>,
) -> Result<(Vec<Posed<'a>>, f64), Error> {
    let (mesh, d) = (problem.mesh, problem.mesh.dimension());
    let block = Block::of(mesh);
    let held = |axis: usize| {
        let sides = block.sides(mesh, axis)?;
        let (length, [first, second]) = (block.length(mesh, axis, &sides), sides);
        Ok((problem.clone().dirichlet(first, 0.0).dirichlet(second, length), axis..axis + 1))
    };
    let problems = match conditions {
        Upscaling::Periodic => {
            let (pairs, volume) = periodic::pairs(mesh, warnings)?;
            let sides = pairs.into_iter().map(|pair| pair.faces);
            let joined = sides.fold(problem, |problem, [a, b]| problem.periodic(a, b, 0.0));
            return Ok((vec![(joined, 0..d)], volume));
        }
        Upscaling::Linear if block == Block::Box => {
            let sides =
                (0..d).map(|axis| block.sides(mesh, axis)).collect::<Result<Vec<_>, _>>()?;
            vec![(problem.dirichlet(sides.concat().concat(), 0.0), 0..d)]
        }
        Upscaling::Linear => vec![(problem.dirichlet(Faces::all(), 0.0), 0..d)],
        Upscaling::Fixed => {
            warnings.extend((block == Block::Grid).then(|| {
                "the grid is no box, so its own sides are held: the diagonal is along i, j and k, \
                 and depends on the grid's shape"
                    .into()
            }));
            (0..d).map(held).collect::<Result<_, Error>>()?
        }
    };
    Ok((problems, block.volume(mesh)))
}

/// What a mean gradient of 1 along an axis gives fixed faces and periodic images.
pub(super) fn given_gradient(
    model: &Model,
    axis: usize,
    conditions: Upscaling,
) -> Result<Unknowns, Error> {
    let (space, mesh) = (model.space(), model.space().mesh);
    let (mut given, origin) = (space.zero(), mesh.bounding_box().0[axis]);
    if conditions == Upscaling::Fixed {
        for (face, values) in model.statement.boundary.values(space, &State::uniform(0.0, 0.0))? {
            given.faces[space.face_range(face)].copy_from_slice(&values);
        }
        return Ok(given);
    }
    let linear = Coefficient::new(
        mesh,
        &(move |x: Point| x[axis] - origin).into(),
        Requirement::finite("position"),
    )?;
    for face in model.statement.boundary.fixed_faces() {
        let values =
            FaceQuadrature::new(space, face, space.load_degree()).project(&linear, None)?;
        given.faces[space.face_range(face)].copy_from_slice(&values);
    }
    for image in &model.condensed.numbering.images {
        given.faces[space.face_range(image.face).start] =
            image.translation.dot(&Vector3::ith(axis, 1.0));
    }
    Ok(given)
}
