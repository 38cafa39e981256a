//! An element's certificate and its exact matrices.

use std::sync::OnceLock;

use serde_json::{Value as Json, json};
use wgfem::{
    Certificate, Derived, Family,
    exact::{ExactElement, ExactMatrix},
};

use crate::{
    escape,
    failure::{Failure, Result, listed, quoted},
    layout,
    problem::{Choice, Kind, METHOD_KEYS, SPACE_KEYS, Value, read_cell},
};

/// What `wgfem element` prints.
pub struct ElementSummary {
    derived: Derived,
    exact: OnceLock<ExactElement>,
}

impl ElementSummary {
    /// Derives the element of a [method] table that has a `cell`.
    pub fn read(table: &Value) -> Result<Self> {
        table.check_keys(&[&METHOD_KEYS[..], &SPACE_KEYS, &["cell", "supplement"]].concat())?;
        if table.get("interior").is_none() && table.get("name").is_none() {
            return Err(
                table.fail("an element needs a `method`, or `interior`, `trace` and `gradient`")
            );
        }
        let cell = read_cell(table.require("cell")?)?;
        let number = |value: &Value| match value.kind {
            Kind::Number(number) => Ok(number),
            _ => Err(value.expected("a number")),
        };
        let choice = Choice::read(table, cell.dimension(), || Family::Reduced, number)?;
        Ok(Self { derived: choice.derive(cell, table)?, exact: OnceLock::new() })
    }

    /// The element.
    pub fn derived(&self) -> Derived {
        self.derived
    }

    /// Its rational matrices.
    pub fn exact(&self) -> &ExactElement {
        self.exact.get_or_init(|| self.derived.exact())
    }

    /// The entries of the matrix of this name, as fractions such as `-1/3`.
    pub fn entries(&self, name: &str) -> Result<Vec<Vec<String>>> {
        self.exact().matrix(name).map(entries).ok_or_else(|| {
            let names: Vec<_> = self.exact().matrices().iter().map(ExactMatrix::name).collect();
            let (name, names) = (quoted(name), listed(&names));
            Failure::input(format!("the element has no matrix {name}, or it is 0; it has {names}"))
        })
    }

    /// Its name and its certificate.
    pub fn facts(&self) -> [(&'static str, String); 10] {
        let (method, certificate) = (Choice::of(&self.derived), self.derived.certificate());
        let answer = |holds: bool| if holds { "yes" } else { "no" }.to_owned();
        // A heavier stabiliser than 1/h costs the energy norm some of the certified order.
        let [any, diagonal] = match method.family() {
            Some(Family::Stabilized) => {
                ["Energy order for any K, at alpha = 1", "The same for diagonal K"]
            }
            _ => ["Energy order for any K", "Energy order for diagonal K"],
        };
        [
            ("Element", format!("{method} on a {}", self.derived.cell())),
            ("Spaces", self.derived.spaces().to_string()),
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

    /// For people.
    pub fn text(&self) -> String {
        let matrices = self.exact().matrices().iter().map(|matrix| {
            let body = layout::columns(&entries(matrix), 0);
            format!("\n{} ({} x {})\n{body}", matrix.name(), matrix.rows(), matrix.columns())
        });
        layout::facts(self.facts()) + &matrices.collect::<String>()
    }

    /// For papers.
    pub fn latex(&self) -> String {
        let mut text = "\\begin{tabular}{ll}\n".to_owned();
        for (label, value) in self.facts() {
            text += &format!("{label} & {} \\\\\n", escape::latex(&value));
        }
        text += "\\end{tabular}\n";
        let fraction = |entry: &String| {
            let (sign, size) = entry.split_at(entry.starts_with('-').into());
            size.split_once('/')
                .map_or(entry.clone(), |(p, q)| format!(r"{sign}\frac{{{p}}}{{{q}}}"))
        };
        for matrix in self.exact().matrices() {
            let (name, columns) =
                (escape::latex(matrix.name()), "r".repeat(matrix.columns().max(1)));
            text += &format!("\\[\n\\mbox{{{name}}} = \\left(\\begin{{array}}{{{columns}}}\n");
            for row in entries(matrix) {
                text +=
                    &format!("{} \\\\\n", row.iter().map(fraction).collect::<Vec<_>>().join(" & "));
            }
            text += "\\end{array}\\right)\n\\]\n";
        }
        text
    }

    /// For programs.
    pub fn json(&self) -> Json {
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
        } = self.derived.certificate();
        let matrices = self.exact().matrices().iter().map(|matrix| {
            json!({
                "name": matrix.name(),
                "rows": matrix.rows(),
                "columns": matrix.columns(),
                "entries": entries(matrix),
            })
        });
        json!({
            "method": Choice::of(&self.derived).json(),
            "cell": self.derived.cell().to_string(),
            "spaces": self.derived.spaces().to_string(),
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
}

/// The entries as fractions such as `-1/3`.
fn entries(matrix: &ExactMatrix) -> Vec<Vec<String>> {
    let row = |i| (0..matrix.columns()).map(|j| matrix.get(i, j).to_string()).collect();
    (0..matrix.rows()).map(row).collect()
}
