//! K, c, S and f as the library takes them.

use wgfem::{CellId, Field, Mesh, Problem, Tensor, Uses};

use super::{
    Formulas,
    equation::{Material, Materials, Operator},
    piecewise::{Piecewise, Quantity},
};
use crate::expression::Expr;

/// The right-hand sides. Where none is given, it is the operator applied to the exact solution.
pub fn sources(
    materials: &Materials<'_>,
    exact: Option<Expr>,
    operator: Operator,
    formulas: &mut Formulas<'_>,
) -> Vec<Field<'static>> {
    let graph = &mut formulas.graph;
    let lists =
        materials.by_zone.iter().map(|material| match (&material.sources.value[..], exact) {
            ([], Some(u)) => vec![material.apply(graph, u, operator)],
            ([], None) => vec![graph.constant(0.0)],
            (given, _) => given.to_vec(),
        });
    let lists: Vec<_> = lists.collect();
    let source = |index: usize| {
        let pieces: Vec<_> =
            lists.iter().map(|list| [*list.get(index).unwrap_or(&list[0])]).collect();
        Piecewise::new(formulas, &materials.zones, &pieces).field()
    };
    (0..materials.source_count).map(source).collect()
}

/// The problem with its K, c and S, and K by itself.
pub fn problem<'m>(
    mesh: &'m Mesh,
    materials: &Materials<'_>,
    operator: Operator,
    formulas: &Formulas<'_>,
) -> (Problem<'m>, Piecewise) {
    let compile = |components| Coefficient::new(mesh, materials, formulas, components);
    let k = compile(|material| material.conductivity.value.into());
    let mut problem = Problem::new(mesh);
    problem = k.set::<Tensor>(problem, Problem::conductivity, Problem::conductivity_in);
    let c = compile(|material| vec![material.reaction.value]);
    problem = c.set::<f64>(problem, Problem::reaction, Problem::reaction_in);
    if operator.is_transient {
        let storage = compile(|material| vec![material.storage.value]);
        problem = storage.set::<f64>(problem, Problem::storage, Problem::storage_in);
    }
    (if operator.is_axisymmetric { problem.axisymmetric() } else { problem }, k.values)
}

struct Coefficient {
    values: Piecewise,
    cell_count: usize,
    /// The cells in which it is not one fixed number, by what it depends on there.
    varying: Vec<(Uses, Vec<CellId>)>,
    /// Whether it depends on the same in all cells.
    is_alike: bool,
}

impl Coefficient {
    fn new(
        mesh: &Mesh,
        materials: &Materials<'_>,
        formulas: &Formulas<'_>,
        components: fn(&Material) -> Vec<Expr>,
    ) -> Self {
        let pieces: Vec<_> = materials.by_zone.iter().map(components).collect();
        let uses: Vec<_> = pieces.iter().map(|piece| formulas.uses(piece)).collect();
        let mut has_cells = vec![false; uses.len()];
        mesh.cells().for_each(|cell| has_cells[materials.zones.of(cell)] = true);
        let (has_cells, mut kinds) = (mesh.team().reduce_each(has_cells, |a, b| a | b), Vec::new());
        for (&uses, _) in uses.iter().zip(has_cells).filter(|zone| zone.1) {
            kinds.extend((!kinds.contains(&uses)).then_some(uses));
        }
        let cells = |kind: Uses| {
            mesh.cells().filter(|&cell| uses[materials.zones.of(cell)] == kind).collect()
        };
        let varying = kinds
            .iter()
            .filter(|&&kind| kind != Uses::NOTHING)
            .map(|&kind| (kind, cells(kind)))
            .collect();
        let values = Piecewise::new(formulas, &materials.zones, &pieces);
        Self { values, cell_count: mesh.cell_count(), varying, is_alike: kinds.len() == 1 }
    }

    /// Each cell gets the simplest kind of field that serves it, which is the fastest to assemble.
    fn set<'m, T: Quantity + Into<Field<'static, T>>>(
        &self,
        problem: Problem<'m>,
        everywhere: fn(Problem<'m>, Field<'m, T>) -> Problem<'m>,
        in_cells: fn(Problem<'m>, Vec<CellId>, Field<'m, T>) -> Problem<'m>,
    ) -> Problem<'m> {
        match &self.varying[..] {
            _ if self.values.is_constant() => everywhere(problem, self.values.field()),
            [(uses, _)] if self.is_alike => everywhere(problem, self.values.function(*uses)),
            classes => {
                classes.iter().fold(everywhere(problem, self.by_cell()), |problem, class| {
                    in_cells(problem, class.1.clone(), self.values.function(class.0))
                })
            }
        }
    }

    /// One value for each cell. Those of the varying cells are placeholders.
    fn by_cell<T: Quantity>(&self) -> Field<'static, T> {
        const CHUNK: usize = 1024;
        let anywhere = vec![[0.0; 3]; CHUNK];
        // An iterator of known length fills the field's own array, with no second copy.
        let mut chunk = Vec::new();
        Field::<T>::by_cell((0..self.cell_count).map(|c| {
            if c.is_multiple_of(CHUNK) {
                let cells = Vec::from_iter((c..self.cell_count.min(c + CHUNK)).map(CellId::new));
                chunk = self.values.values::<T>(&anywhere[..cells.len()], &cells, &[]);
            }
            chunk[c % CHUNK]
        }))
    }
}
