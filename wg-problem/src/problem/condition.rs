//! The data of one [[boundary]] table.

use wgfem::{Field, Problem};

use super::{
    Kind, Value,
    boundary::{Conditions, Extent},
    inner_faces::is_inner,
    piecewise::Piecewise,
    schedule,
};
use crate::{
    expression::{Expr, Graph, Input},
    failure::Result,
};

pub const KINDS: [&str; 5] = ["dirichlet", "neumann", "robin", "convection", "radiation"];

/// In W / (m^2 K^4).
const STEFAN_BOLTZMANN: f64 = 5.670_374_419e-8;

/// One part of the flow through a face.
#[derive(Clone, Copy)]
enum Law {
    Neumann,
    /// With b.
    Robin(Expr),
    /// With h.
    Convection(Expr),
    /// With the emissivity.
    Radiation(Expr),
}

impl Law {
    /// (a, w, p), for which the inflow is w datum^p - a.
    fn terms(self, graph: &mut Graph) -> (Expr, Expr, f64) {
        let (u, one) = (graph.input(Input::Solution), graph.constant(1.0));
        match self {
            Self::Neumann => (graph.constant(0.0), one, 1.0),
            Self::Robin(b) => (graph.multiply(b, u), one, 1.0),
            Self::Convection(h) => (graph.multiply(h, u), h, 1.0),
            Self::Radiation(emissivity) => {
                let (sigma, fourth) = (graph.constant(STEFAN_BOLTZMANN), graph.power(u, 4.0));
                let weight = graph.multiply(emissivity, sigma);
                (graph.multiply(weight, fourth), weight, 4.0)
            }
        }
    }

    fn inflow(self, datum: Expr, graph: &mut Graph) -> Expr {
        let (loss, weight, power) = self.terms(graph);
        let raised = graph.power(datum, power);
        let gain = graph.multiply(weight, raised);
        graph.subtract(gain, loss)
    }

    /// The datum that gives this inflow.
    fn datum(self, inflow: Expr, graph: &mut Graph) -> Expr {
        let (loss, weight, power) = self.terms(graph);
        let gain = graph.add(inflow, loss);
        let raised = graph.divide(gain, weight);
        graph.power(raised, 1.0 / power)
    }
}

impl<'m> Conditions<'_, 'm> {
    pub(super) fn condition(
        &mut self,
        extent: &Extent<'_>,
        mut problem: Problem<'m>,
    ) -> Result<Problem<'m>> {
        let table = extent.table;
        if self.is_fourth_order {
            return self.clamp(extent, problem);
        }
        for shared in ["neumann", "convection", "radiation"] {
            table.one_of(&["dirichlet", shared, "robin"])?;
        }
        if let Some(value) = table.get("dirichlet") {
            return Ok(problem.dirichlet(extent.labelled(), self.value(value)?));
        }
        let laws = KINDS.iter().filter_map(|kind| table.get(kind)).map(|value| self.law(value));
        let laws = laws.collect::<Result<Vec<_>>>()?;
        for ((law, _), datum) in laws.iter().zip(self.data(extent, &laws)?) {
            let faces = extent.labelled();
            problem = match *law {
                Law::Neumann => problem.neumann(faces, datum),
                Law::Robin(b) => problem.robin(faces, self.uniform(b), datum),
                Law::Convection(h) => problem.convection(faces, self.uniform(h), datum),
                Law::Radiation(e) => problem.radiation(faces, self.uniform(e), datum),
            };
        }
        Ok(problem)
    }

    fn clamp(&mut self, extent: &Extent<'_>, problem: Problem<'m>) -> Result<Problem<'m>> {
        let table = extent.table;
        let other = KINDS[2..].iter().find(|kind| table.get(kind).is_some());
        let (Some(value), Some(flux), None) = (table.get("dirichlet"), table.get("neumann"), other)
        else {
            return Err(table.fail(format!(
                "fourth-order takes `dirichlet` and `neumann` together, and no `{}`",
                other.unwrap_or(&"robin")
            )));
        };
        let value = self.value(value)?;
        let flux = self.data(extent, &[(Law::Neumann, flux)])?.remove(0);
        Ok(problem.clamped(extent.labelled(), value, flux))
    }

    /// The law that a key states, and where its datum is written.
    fn law<'v>(&mut self, value: &'v Value) -> Result<(Law, &'v Value)> {
        let check = |form: &str, keys: &[&str]| match value.kind {
            Kind::Table(_) => value.check_keys(keys),
            _ => Err(value.expected(form)),
        };
        Ok(match value.key.as_str() {
            "neumann" => (Law::Neumann, value),
            "robin" => {
                check("{ coefficient = b, value = g }", &["coefficient", "value"])?;
                let b = self.not_negative(value.require("coefficient")?)?;
                (Law::Robin(b), value.require("value")?)
            }
            "convection" => {
                let keys = ["coefficient", "resistance", "ambient"];
                check("{ coefficient = h, ambient = a }", &keys)?;
                let given = value.one_of(&keys[..2])?.map_or_else(|| value.require(keys[0]), Ok)?;
                let mut h = self.not_negative(given)?;
                if given.key == "resistance" {
                    if self.formulas.graph.value(h) == Some(0.0) {
                        return Err(given.fail("with no resistance u is given; use `dirichlet`"));
                    }
                    h = self.formulas.graph.power(h, -1.0);
                }
                (Law::Convection(h), value.require("ambient")?)
            }
            _ => {
                check("{ emissivity = e, ambient = a }", &["emissivity", "ambient"])?;
                let emissivity = self.not_negative(value.require("emissivity")?)?;
                (Law::Radiation(emissivity), value.require("ambient")?)
            }
        })
    }

    /// The datum of each law. One may be "exact", and then makes up what the others leave.
    fn data(&mut self, extent: &Extent<'_>, laws: &[(Law, &Value)]) -> Result<Vec<Field<'static>>> {
        let (mut data, mut others) = (Vec::new(), self.formulas.graph.constant(0.0));
        for &(law, value) in laws.iter().filter(|(_, value)| !value.is_word("exact")) {
            let datum = self.formulas.on_faces(value)?;
            let inflow = law.inflow(datum, &mut self.formulas.graph);
            others = self.formulas.graph.add(others, inflow);
            data.push(self.uniform(datum));
        }
        let mut derived = laws.iter().enumerate().filter(|(_, law)| law.1.is_word("exact"));
        let Some((index, &(law, value))) = derived.next() else { return Ok(data) };
        if let Some((_, (_, second))) = derived.next() {
            return Err(value.fail("only one datum of a table can be \"exact\"").at(&second.place));
        }
        if self.mesh.team().any(extent.faces.iter().any(|&face| is_inner(self.mesh, face))) {
            return Err(value.fail("on interior faces only `dirichlet` can be \"exact\""));
        }
        let u = schedule::read_state(value, self.exact, self.formulas)?;
        self.formulas.differentiable(&[u], value, "an exact flux")?;
        let datum = |flux, graph: &mut Graph| {
            let inflow = graph.subtract(flux, others);
            law.datum(inflow, graph)
        };
        data.insert(index, self.of_exact_flux(u, datum));
        Ok(data)
    }

    /// A function of K grad u . n, with the K of the cell behind each face.
    pub(super) fn of_exact_flux(
        &mut self,
        u: Expr,
        function: impl Fn(Expr, &mut Graph) -> Expr,
    ) -> Field<'static> {
        let graph = &mut self.formulas.graph;
        let normal = [0, 1, 2].map(|axis| graph.input(Input::Normal(axis)));
        let pieces = self.materials.by_zone.iter().map(|material| {
            let conduction = material.conduction(graph, u, self.mesh.dimension());
            let flux = graph.dot(&conduction, &normal);
            let datum = function(flux, graph);
            [graph.substitute(datum, Input::Solution, u)]
        });
        let pieces: Vec<_> = pieces.collect();
        Piecewise::new(self.formulas, &self.materials.zones, &pieces).field()
    }

    pub(super) fn not_negative(&mut self, value: &Value) -> Result<Expr> {
        let expr = self.formulas.on_faces(value)?;
        match self.formulas.graph.value(expr) {
            Some(number) if number < 0.0 => Err(value.expected("zero or positive")),
            _ => Ok(expr),
        }
    }

    pub(super) fn uniform(&self, expr: Expr) -> Field<'static> {
        Piecewise::uniform(self.formulas, &[expr]).field()
    }

    /// A Dirichlet value.
    fn value(&mut self, value: &Value) -> Result<Field<'static>> {
        let g = match value.is_word("exact") {
            true => schedule::read_state(value, self.exact, self.formulas)?,
            false => self.formulas.on_faces(value)?,
        };
        Ok(self.uniform(self.formulas.independent_of(Input::Solution, value, g)?))
    }
}
