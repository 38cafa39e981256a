//! The effective conductivity of a block.
//!
//! For each axis j, u_j is solved for with a mean gradient of 1 along it. Then `K_ij` is
//! `a(u_i, u_j)` over the volume of the block, which is also the mean of `K grad u_j` along i.

mod block;
mod periodic;

use std::{ops::Range, str::FromStr};

use nalgebra::{Matrix3, Vector3};
use wg_mesh::{Mesh, Point};
use wg_solve::LinearSolver;
use wg_spec::UnknownName;

use crate::{
    Error, Faces, Problem, Scheme, Tensor, Uses,
    assembly::{FaceQuadrature, Model, Statement},
    data::{Coefficient, Requirement, State},
    estimate::Subject,
    solution::Balance,
    space::Unknowns,
    wells::Feed,
};
use block::Block;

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

/// What [`Problem::upscale`] found.
#[derive(Clone, Debug)]
pub struct Upscaled {
    conductivity: Matrix3<f64>,
    brackets: Vec<[f64; 2]>,
    caveat: Option<String>,
    unknowns: usize,
    warnings: Vec<String>,
}

impl Upscaled {
    /// The effective K. In 2D its third row and column are 0.
    pub fn conductivity(&self) -> Tensor {
        self.conductivity.into()
    }

    /// For each axis, the least and the greatest that the exact diagonal entry can be. It is empty
    /// unless this comes from [`Problem::upscale_bracketed`], and the estimate could be made.
    pub fn brackets(&self) -> &[[f64; 2]] {
        &self.brackets
    }

    /// Why those are only estimates, as in [`Estimate::caveat`](crate::Estimate::caveat). None if they
    /// are guaranteed.
    pub fn caveat(&self) -> Option<&str> {
        self.caveat.as_deref()
    }

    /// Adds the bracket of the diagonal entry that a solution gives. Without one, `caveat` says why.
    fn bracket(&mut self, subject: &Subject, axis: usize, volume: f64) {
        let caveat = match subject.estimate() {
            Ok(found) => {
                let energy = found.energy(self.conductivity[(axis, axis)] * volume);
                self.brackets.extend(energy.map(|range| range.map(|energy| energy / volume)));
                found.caveat
            }
            Err(error) => Some(error.to_string()),
        };
        self.caveat = self.caveat.take().or(caveat);
    }

    /// The number of unknowns in the largest solve.
    pub fn unknowns(&self) -> usize {
        self.unknowns
    }

    /// What the user should know about the solves.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }
}

impl Problem<'_> {
    /// The effective conductivity of the mesh's bounding box, in which holes do not conduct. Of the
    /// problem, only K and the interfaces count.
    ///
    /// A mesh that is no box is taken as it is: a corner-point grid between its own six sides, and
    /// any other with its periodic links. Periodic sides whose faces do not match are cut, which
    /// makes polytopes of the cells there, so the scheme must then be `reduced`.
    pub fn upscale(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
        conditions: Upscaling,
    ) -> Result<Upscaled, Error> {
        self.upscaled((scheme.into(), solver), conditions, false)
    }

    /// The same, with the [brackets](Upscaled::brackets) of the diagonal.
    pub fn upscale_bracketed(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
        conditions: Upscaling,
    ) -> Result<Upscaled, Error> {
        self.upscaled((scheme.into(), solver), conditions, true)
    }

    fn upscaled(
        &self,
        (scheme, solver): (Scheme, &dyn LinearSolver),
        conditions: Upscaling,
        brackets: bool,
    ) -> Result<Upscaled, Error> {
        self.mesh.require_whole("upscaling")?;
        if self.is_axisymmetric {
            return Err(Error::InvalidCombination {
                reason: "an axisymmetric mesh is no block, and cannot be upscaled".into(),
            });
        }
        let cut = (conditions == Upscaling::Periodic).then(|| periodic::matched(self.mesh));
        let cut = cut.transpose()?.flatten();
        let mut found = Upscaled {
            conductivity: Matrix3::zeros(),
            brackets: vec![],
            caveat: None,
            unknowns: 0,
            warnings: vec![],
        };
        let block = match &cut {
            Some((mesh, old)) => {
                found.warnings = mesh.warnings()[self.mesh.warnings().len()..].to_vec();
                periodic::moved(self, mesh, old)?
            }
            None => Problem {
                conductivity: self.conductivity.clone(),
                interfaces: self.interfaces.clone(),
                ..Problem::new(self.mesh)
            },
        };
        let (problems, volume) = pose(block, conditions, &mut found.warnings)?;
        for (problem, axes) in problems {
            let statement =
                Statement::new(&problem, scheme.clone()).map_err(|error| match error {
                    Error::UnsuitableCell { .. } if cut.is_some() => Error::InvalidCombination {
                        reason: format!(
                            "the periodic sides had to be cut to match, and then {error}"
                        ),
                    },
                    other => other,
                })?;
            if statement.space.is_fourth_order() {
                return Err(Error::not_at_fourth_order("upscaling"));
            }
            if statement.uses().any(Uses::SOLUTION | Uses::TIME) {
                let reason =
                    "upscaling needs a conductivity and resistances that depend on neither u nor t";
                return Err(Error::InvalidCombination { reason: reason.into() });
            }
            let model = Model::linear(statement)?;
            let (inverse, load) =
                (model.condensed.prepare(solver, axes.len())?, model.space().zero());
            let mut solutions = Vec::new();
            for axis in axes.clone() {
                let mut u = given_gradient(&model, axis, conditions)?;
                let rhs = model.condensed.right_hand_side(&load, &u.faces);
                let report = model.condensed.solve(&*inverse, &rhs, &load, &mut u)?;
                let warnings = model.warnings().iter().chain(report.warnings()).cloned();
                for warning in warnings
                    .chain(Balance::new(&model, &load, &Feed::default(), &u).warnings(&model))
                {
                    found.warnings.extend((!found.warnings.contains(&warning)).then_some(warning));
                }
                solutions.push(u);
            }
            for (i, u) in axes.clone().zip(&solutions) {
                for (j, v) in (axes.start..=i).zip(&solutions) {
                    let k = model.form(u, v) / volume;
                    (found.conductivity[(i, j)], found.conductivity[(j, i)]) = (k, k);
                }
            }
            found.unknowns = found.unknowns.max(model.condensed.matrix.size());
            drop(inverse);
            for (axis, u) in axes.zip(&solutions).filter(|_| brackets) {
                let slope = (conditions != Upscaling::Fixed).then_some(axis);
                let subject = Subject { model: &model, u, source: &model.statement.source, slope };
                found.bracket(&subject, axis, volume);
            }
        }
        if found.brackets.len() < self.mesh.dimension() {
            found.brackets.clear();
        }
        Ok(found)
    }
}

/// A problem, and the axes whose solves share its conditions.
type Posed<'a> = (Problem<'a>, Range<usize>);

/// The problems that cover all axes, and the volume of the block.
fn pose<'a>(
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
fn given_gradient(model: &Model, axis: usize, conditions: Upscaling) -> Result<Unknowns, Error> {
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
