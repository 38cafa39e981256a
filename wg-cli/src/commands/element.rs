//! `wgfem element`.

use wg_problem::{
    Progress,
    internal::{ElementSummary, Kind, Result, Source, Value},
    layout,
};

use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    /// raviart-thomas, superconvergent, arbogast-correa, brezzi-douglas-marini, reduced,
    /// stabilized or fourth-order
    #[arg(long, value_name = "NAME", required_unless_present = "interior", requires = "degree")]
    method: Option<String>,
    /// triangle, parallelogram, quadrilateral, tetrahedron, parallelepiped or
    /// `polygon[(0, 0), (1, 0), ...]`
    #[arg(long)]
    cell: String,
    /// The degree k
    #[arg(long, value_name = "K")]
    degree: Option<String>,
    /// The degree of the weak gradient of `reduced`
    #[arg(long, value_name = "J")]
    gradient_degree: Option<String>,
    /// The face degree of `fourth-order`: k or k - 1
    #[arg(long, value_name = "K")]
    trace_degree: Option<String>,
    /// The supplement on quadrilaterals: centred or corner
    #[arg(long, value_name = "NAME")]
    supplement: Option<String>,
    /// The power of 1/h in the stabiliser of `stabilized`
    #[arg(long, value_name = "NUMBER")]
    alpha: Option<String>,
    /// What h means in stabilisers: diameter or shortest-edge
    #[arg(long, value_name = "NAME")]
    cell_size: Option<String>,
    /// The two weights of the stabilisers of `fourth-order`
    #[arg(long, value_name = "A,B")]
    penalty: Option<String>,
    /// In place of a method: the space in the cell, such as `P(2)`
    #[arg(long, value_name = "SPACE", requires_all = ["trace", "gradient"])]
    interior: Option<String>,
    /// The space on faces
    #[arg(long, value_name = "SPACE")]
    trace: Option<String>,
    /// The space of the weak gradient: P, Q, RT, AC, BDM or ND, with a degree
    #[arg(long, value_name = "SPACE")]
    gradient: Option<String>,
    /// The space of the flux on faces, which makes the element a fourth-order one
    #[arg(long, value_name = "SPACE")]
    flux: Option<String>,
    /// Take the reduced weak gradient
    #[arg(long)]
    reduced: bool,
    /// Add the stabiliser
    #[arg(long)]
    stabilizer: bool,
    /// How to print the element
    #[arg(long, value_enum, default_value_t = Format::Text)]
    format: Format,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Latex,
    Json,
}

impl Options {
    /// The [method] table that the options spell.
    fn table(&self) -> Result<Value> {
        let switch = |is_on: bool| is_on.then(|| "true".to_owned());
        let pair = |pair: &String| format!("[{}]", pair.trim_matches(['[', ']']));
        let options = [
            ("name", self.method.clone()),
            ("cell", Some(self.cell.clone())),
            ("degree", self.degree.clone()),
            ("gradient_degree", self.gradient_degree.clone()),
            ("trace_degree", self.trace_degree.clone()),
            ("supplement", self.supplement.clone()),
            ("alpha", self.alpha.clone()),
            ("cell_size", self.cell_size.clone()),
            ("penalty", self.penalty.as_ref().map(pair)),
            ("interior", self.interior.clone()),
            ("trace", self.trace.clone()),
            ("gradient", self.gradient.clone()),
            ("flux", self.flux.clone()),
            ("reduced", switch(self.reduced)),
            ("stabilizer", switch(self.stabilizer)),
        ];
        let entries = options.into_iter().filter_map(|(key, text)| {
            let option = if key == "name" { "method".into() } else { key.replace('_', "-") };
            Some(Value::parse_option(&format!("--{option}"), key, &text?))
        });
        let place = Source::option("--cell", &self.cell).place(0..usize::MAX);
        Ok(Value::new(Kind::Table(entries.collect::<Result<_>>()?), "method", &place))
    }
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    console.stage("deriving the element");
    let summary = ElementSummary::read(&options.table()?)?;
    Ok(match options.format {
        Format::Text => summary.text(),
        Format::Latex => summary.latex(),
        Format::Json => layout::json(&summary.json()),
    })
}
