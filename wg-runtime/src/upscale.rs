//! The effective conductivity of a block.
//!
//! For each axis j, u_j is solved for with a mean gradient of 1 along it. Then `K_ij` is
//! `a(u_i, u_j)` over the volume of the bounding box, which is also the mean of `K grad u_j` along i.

use std::str::FromStr;

use nalgebra::{Matrix3, Vector3};
use wg_mesh::Point;
use wg_solve::LinearSolver;
use wg_spec::UnknownName;

use crate::{
    Error, Problem, Scheme, Tensor, Uses,
    assembly::{FaceQuadrature, Model, Statement},
    data::{Coefficient, Requirement},
    solution::Balance,
    space::Unknowns,
};

const SIDES: [[&str; 2]; 3] = [["xmin", "xmax"], ["ymin", "ymax"], ["zmin", "zmax"]];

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

impl FromStr for Upscaling {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices =
            [("periodic", Self::Periodic), ("fixed", Self::Fixed), ("linear", Self::Linear)];
        wg_spec::look_up("conditions", name, &choices)
    }
}

/// What [`Problem::upscale`] found.
#[derive(Clone, Debug)]
pub struct Upscaled {
    conductivity: Matrix3<f64>,
    unknowns: usize,
    warnings: Vec<String>,
}

impl Upscaled {
    /// The effective K. In 2D its third row and column are 0.
    pub fn conductivity(&self) -> Tensor {
        self.conductivity.into()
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
    pub fn upscale(
        &self,
        scheme: impl Into<Scheme>,
        solver: &dyn LinearSolver,
        conditions: Upscaling,
    ) -> Result<Upscaled, Error> {
        let (scheme, d) = (scheme.into(), self.mesh.dimension());
        let block = Problem {
            conductivity: self.conductivity.clone(),
            interfaces: self.interfaces.clone(),
            ..Problem::new(self.mesh)
        };
        if self.is_axisymmetric {
            return Err(Error::InvalidCombination {
                reason: "an axisymmetric mesh is no block, and cannot be upscaled".into(),
            });
        }
        let held = |sides: &[[&str; 2]]| {
            let sides = sides.iter().flatten().map(|&side| self.mesh.boundary(side));
            Ok::<_, Error>(
                block.clone().dirichlet(sides.collect::<Result<Vec<_>, _>>()?.concat(), 0.0),
            )
        };
        let problems = match conditions {
            Upscaling::Periodic => vec![(
                SIDES[..d].iter().fold(block.clone(), |block, [a, b]| block.periodic(*a, *b, 0.0)),
                0..d,
            )],
            Upscaling::Linear => vec![(held(&SIDES[..d])?, 0..d)],
            Upscaling::Fixed => (0..d)
                .map(|a| Ok((held(&SIDES[a..=a])?, a..a + 1)))
                .collect::<Result<_, Error>>()?,
        };
        let (lower, upper) = self.mesh.bounding_box();
        let volume: f64 = (0..d).map(|a| upper[a] - lower[a]).product();
        let mut found = Upscaled { conductivity: Matrix3::zeros(), unknowns: 0, warnings: vec![] };
        for (problem, axes) in problems {
            let statement = Statement::new(&problem, scheme.clone())?;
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
                let mut u = given_gradient(&model, axis)?;
                let rhs = model.condensed.right_hand_side(&load, &u.faces);
                let report = model.condensed.solve(&*inverse, &rhs, &load, &mut u)?;
                let warnings = model.warnings().iter().chain(report.warnings()).cloned();
                for warning in warnings.chain(Balance::new(&model, &load, &u).warnings(&model)) {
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
        }
        Ok(found)
    }
}

/// What a mean gradient of 1 along an axis gives fixed faces and periodic images.
fn given_gradient(model: &Model, axis: usize) -> Result<Unknowns, Error> {
    let (space, mesh) = (model.space(), model.space().mesh);
    let (mut given, origin) = (space.zero(), mesh.bounding_box().0[axis]);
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
