//! `wgfem element`.

use serde_json::{Value as Json, json};
use wgfem::{
    Cell, Certificate, Family, Method,
    exact::{self, ExactElement, ExactMatrix},
};

use wg_problem::{
    Failure, Progress, escape,
    internal::{Kind, Result, Source, Value, read_method},
    layout,
};

use crate::console::Console;

#[derive(clap::Args)]
pub struct Options {
    /// raviart-thomas, superconvergent, arbogast-correa, brezzi-douglas-marini, reduced,
    /// stabilized or fourth-order
    #[arg(long, value_name = "NAME")]
    method: Family,
    /// triangle, parallelogram, quadrilateral, tetrahedron, parallelepiped or
    /// `polygon[(0, 0), (1, 0), ...]`
    #[arg(long, value_parser = parse_cell)]
    cell: Cell,
    /// The degree k
    #[arg(long, value_name = "K")]
    degree: String,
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

/// A cell's name, or a polygon as the macro spells it.
fn parse_cell(text: &str) -> Result<Cell, String> {
    let lowered = text.to_lowercase();
    let Some(list) = lowered.strip_prefix("polygon") else {
        return text.parse::<Cell>().map_err(|error| error.to_string());
    };
    let fraction = |word: &str| {
        let (numerator, denominator) = word.split_once('/').unwrap_or((word, "1"));
        Some((numerator.trim().parse().ok()?, denominator.trim().parse().ok().filter(|d| *d > 0)?))
    };
    let words = list.split(['[', ']', '(', ')', ',']).filter(|word| !word.trim().is_empty());
    match words.map(fraction).collect::<Option<Vec<_>>>() {
        Some(numbers) if numbers.len() >= 6 && numbers.len() % 2 == 0 => {
            Ok(Cell::Polygon(numbers.as_chunks().0.to_vec().into()))
        }
        _ => {
            Err("list three or more vertices in fractions, as in polygon[(0, 0), (1, 0), (1/2, 1)]"
                .into())
        }
    }
}

impl Options {
    /// Reads the options as the [method] table that they spell.
    fn method(&self) -> Result<Method> {
        let options = [
            ("degree", Some(self.degree.clone())),
            ("gradient_degree", self.gradient_degree.clone()),
            ("trace_degree", self.trace_degree.clone()),
            ("supplement", self.supplement.clone()),
            ("alpha", self.alpha.clone()),
            ("cell_size", self.cell_size.clone()),
            (
                "penalty",
                self.penalty.as_ref().map(|pair| format!("[{}]", pair.trim_matches(['[', ']']))),
            ),
        ];
        let entries = options.into_iter().filter_map(|(key, text)| {
            Some(Value::parse_option(&format!("--{}", key.replace('_', "-")), key, &text?))
        });
        let place = Source::option("--method", self.method.name()).place(0..usize::MAX);
        let table = Value::new(Kind::Table(entries.collect::<Result<_>>()?), "method", &place);
        read_method(
            &table,
            self.cell.dimension(),
            || self.method,
            |value| match value.kind {
                Kind::Number(number) => Ok(number),
                _ => Err(value.expected("a number")),
            },
        )
    }
}

pub fn run(options: &Options, console: &mut Console) -> Result<String> {
    let method = options.method()?;
    console.stage("deriving the element");
    let element = exact::derive(method, options.cell.clone()).map_err(Failure::input)?;
    Ok(match options.format {
        Format::Text => text(method, &element),
        Format::Latex => latex(method, &element),
        Format::Json => layout::json(&json(method, &element)),
    })
}

fn facts(method: Method, element: &ExactElement) -> [(&'static str, String); 10] {
    let certificate = element.certificate();
    let answer = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
    // A heavier stabiliser than 1/h costs the energy norm some of the certified order.
    let [any, diagonal] = match method.family() {
        Family::Stabilized => ["Energy order for any K, at alpha = 1", "The same for diagonal K"],
        _ => ["Energy order for any K", "Energy order for diagonal K"],
    };
    [
        ("Element", format!("{method} on a {}", element.cell())),
        ("Spaces", element.spaces().to_string()),
        (any, certificate.order.to_string()),
        (diagonal, certificate.order_diagonal.to_string()),
        ("Order of the weak gradient", certificate.gradient_order.to_string()),
        ("Dimension of the local kernel", certificate.kernel_dimension.to_string()),
        ("div W is in the cell space", answer(certificate.divergence_in_interior)),
        ("W.n is in the face space", answer(certificate.normal_in_trace)),
        ("Commutes with projection", answer(certificate.commutes)),
        ("Verified for", certificate.shapes.into()),
    ]
}

/// The entries as fractions such as `-1/3`.
fn entries(matrix: &ExactMatrix) -> Vec<Vec<String>> {
    let row = |i| (0..matrix.columns()).map(|j| matrix.get(i, j).to_string()).collect();
    (0..matrix.rows()).map(row).collect()
}

fn text(method: Method, element: &ExactElement) -> String {
    let matrices = element.matrices().iter().map(|matrix| {
        let body = layout::columns(&entries(matrix), 0);
        format!("\n{} ({} x {})\n{body}", matrix.name(), matrix.rows(), matrix.columns())
    });
    layout::facts(facts(method, element)) + &matrices.collect::<String>()
}

fn latex(method: Method, element: &ExactElement) -> String {
    let mut text = "\\begin{tabular}{ll}\n".to_owned();
    for (label, value) in facts(method, element) {
        text += &format!("{label} & {} \\\\\n", escape::latex(&value));
    }
    text += "\\end{tabular}\n";
    let fraction = |entry: &String| {
        let (sign, size) = entry.split_at(entry.starts_with('-').into());
        size.split_once('/').map_or(entry.clone(), |(p, q)| format!(r"{sign}\frac{{{p}}}{{{q}}}"))
    };
    for matrix in element.matrices() {
        let (name, columns) = (escape::latex(matrix.name()), "r".repeat(matrix.columns().max(1)));
        text += &format!("\\[\n\\mbox{{{name}}} = \\left(\\begin{{array}}{{{columns}}}\n");
        for row in entries(matrix) {
            text += &format!("{} \\\\\n", row.iter().map(fraction).collect::<Vec<_>>().join(" & "));
        }
        text += "\\end{array}\\right)\n\\]\n";
    }
    text
}

fn json(method: Method, element: &ExactElement) -> Json {
    let Certificate {
        order,
        order_diagonal,
        gradient_order,
        kernel_dimension,
        divergence_in_interior,
        normal_in_trace,
        commutes,
        shapes,
        ..
    } = element.certificate();
    let matrices = element.matrices().iter().map(|matrix| {
        json!({
            "name": matrix.name(),
            "rows": matrix.rows(),
            "columns": matrix.columns(),
            "entries": entries(matrix),
        })
    });
    json!({
        "method": { "name": method.family().name(), "degree": method.degree() },
        "cell": element.cell().to_string(),
        "spaces": element.spaces().to_string(),
        "certificate": {
            "order": order,
            "order_diagonal": order_diagonal,
    "gradient_order": gradient_order,
            "kernel_dimension": kernel_dimension,
            "divergence_in_interior": divergence_in_interior,
            "normal_in_trace": normal_in_trace,
            "commutes": commutes,
            "shapes": shapes,
        },
        "matrices": Json::from_iter(matrices),
    })
}
