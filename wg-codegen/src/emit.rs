//! Writing an element as Rust source. There is no mathematics here.
//!
//! The source is the body of a module that imports `wg_kernel::prelude`, and nothing else.

use wg_spec::{
    Cell, Certificate, Method, Spaces,
    program::{Factors, Program},
    tables::Tables,
};

use crate::{
    derive::Operators,
    lower::{Operation, OwnedTables, Plan, Unrolled},
};

/// The items `CERTIFICATE` and `generated`.
pub(crate) fn module(
    name: &str,
    (cell, method): (&Cell, Option<Method>),
    operators: &Operators,
    certificate: &Certificate,
    (plan, tables): (&Plan, &OwnedTables),
) -> String {
    let program = plan.program();
    let (kernel, flops, unrolled) = match Unrolled::new(plan) {
        Some(code) => ("Some(condense)", code.flops(), unrolled(&code, &program)),
        None => ("None", plan.flops(), String::new()),
    };
    format!(
        "pub const CERTIFICATE: Certificate = {certificate};
pub fn generated() -> &'static Generated {{ &GENERATED }}
static GENERATED: Generated = Generated::new(Definition {{
name: {name:?},
cell: {cell},
spaces: {spaces},
method: {method},
certificate: CERTIFICATE,
program: {program},
tables: {tables},
unrolled: {kernel},
flops: {flops},
}});
{unrolled}",
        certificate = self::certificate(certificate),
        cell = self::cell(cell),
        spaces = spaces(operators.spaces),
        method =
            method.map_or("None".to_owned(), |method| format!("Some({})", self::method(method))),
        program = self::program(&program),
        tables = self::tables(&tables.borrowed()),
    )
}

fn certificate(c: &Certificate) -> String {
    let fields = [
        ("order", c.order.to_string()),
        ("order_diagonal", c.order_diagonal.to_string()),
        ("kernel_dimension", c.kernel_dimension.to_string()),
        ("divergence_in_interior", c.divergence_in_interior.to_string()),
        ("normal_in_trace", c.normal_in_trace.to_string()),
        ("commutes", c.commutes.to_string()),
        ("shapes", format!("{:?}", c.shapes)),
    ];
    let assignments = fields.map(|(field, value)| format!("c.{field} = {value};")).join(" ");
    format!("{{ let mut c = Certificate::BLANK; {assignments} c }}")
}

fn cell(cell: &Cell) -> String {
    match cell {
        Cell::Polygon(vertices) => format!("Cell::Polygon(Cow::Borrowed(&{vertices:?}))"),
        _ => format!("Cell::{cell:?}"),
    }
}

fn spaces(spaces: Spaces) -> String {
    format!(
        "Spaces::new(Space::{}, Space::{}, Space::{}).with_reduced({}).with_stabilizer({})\
         .with_supplement(Supplement::{:?}){}",
        spaces.interior(),
        spaces.trace(),
        spaces.gradient(),
        spaces.is_reduced(),
        spaces.is_stabilized(),
        spaces.supplement(),
        spaces.flux().map(|flux| format!(".with_flux(Space::{flux})")).unwrap_or_default(),
    )
}

fn method(method: Method) -> String {
    let calls = [
        Some(format!("Method::new(Family::{:?}, {})", method.family(), method.degree())),
        method.gradient_degree().map(|j| format!(".with_gradient_degree({j})")),
        method.trace_degree().map(|degree| format!(".with_trace_degree({degree})")),
        method.supplement().map(|choice| format!(".with_supplement(Supplement::{choice:?})")),
        method.alpha().map(|alpha| format!(".with_alpha({alpha:?})")),
        method.cell_size().map(|choice| format!(".with_cell_size(CellSize::{choice:?})")),
        method.penalty().map(|[a, b]| format!(".with_penalty({a:?}, {b:?})")),
    ];
    calls.into_iter().flatten().collect()
}

/// The derived `Debug` of a program's parts is their Rust syntax, but for references and paths.
fn program(program: &Program) -> String {
    let Program { dimension, factors, slots, blocks, signs, unknowns, .. } = program;
    let steps: Vec<_> = program.steps.iter().map(|step| format!("Step::{step:?}")).collect();
    format!(
        "Program {{ dimension: {dimension}, unknowns: {unknowns}, slots: {slots},
factors: {factors},
table: b\"{table}\",
steps: &[{steps}],
blocks: &{blocks:?},
signs: &{signs:?} }}",
        factors = self::factors(factors),
        table = escape(program.table),
        steps = steps.join(", "),
    )
}

fn tables(Tables { matrices, factors, table }: &Tables) -> String {
    let matrices: Vec<_> =
        matrices.iter().map(|(name, size)| format!("(Operator::{name:?}, {size:?})")).collect();
    format!(
        "Tables {{ matrices: &[{matrices}],
factors: {factors},
table: b\"{table}\" }}",
        matrices = matrices.join(", "),
        factors = self::factors(factors),
        table = escape(table),
    )
}

fn factors(factors: &Factors) -> String {
    format!("{factors:?}").replace(": [", ": &[")
}

/// A byte string is one token, where a list of numbers would be thousands to parse and check.
fn escape(bytes: &[u8]) -> String {
    let escapes: Vec<String> = (0..=u8::MAX).map(|byte| byte.escape_ascii().to_string()).collect();
    let mut text = String::with_capacity(4 * bytes.len());
    for byte in bytes {
        text.push_str(&escapes[*byte as usize]);
    }
    text
}

fn unrolled(code: &Unrolled, program: &Program) -> String {
    let uses = code.uses();
    let named = vec![false; uses.len()];
    let mut writer = Writer { code, uses, named, body: String::new() };
    for (index, entry) in code.entries.iter().enumerate() {
        let value = writer.value(*entry);
        writer.body += &format!("out[{index}] = entry({value});\n");
    }
    format!(
        "self::native! {{ fn condense(values: &[Value], out: &mut [Entry]) {{
let (f, out) = arrays::<{factors}, {entries}>(values, out);
{body}}} }}
",
        factors = program.factors.count,
        entries = code.entries.len(),
        body = writer.body,
    )
}

/// Writes each value just before it is first needed, which keeps few alive at once.
struct Writer<'a> {
    code: &'a Unrolled,
    uses: Vec<usize>,
    named: Vec<bool>,
    body: String,
}

impl Writer<'_> {
    /// An expression for an operation's value. One that is used again gets a name.
    fn value(&mut self, number: usize) -> String {
        if !self.named[number] {
            let expression = self.expression(self.code.operations[number]);
            if self.uses[number] == 1 {
                return expression;
            }
            self.body += &format!("let v{number} = {expression};\n");
            self.named[number] = true;
        }
        format!("v{number}")
    }

    fn expression(&mut self, operation: Operation) -> String {
        let mut arguments: Vec<_> =
            operation.operands().into_iter().map(|x| self.value(x)).collect();
        if let Operation::Times(_, c) | Operation::AddTimes(.., c) = operation {
            arguments.push(format!("{:?}", f64::from_bits(c)));
        }
        let function = match operation {
            Operation::Zero => return "zero(f[0])".to_owned(),
            Operation::Factor(index) => return format!("f[{index}]"),
            Operation::Times(..) => "times",
            Operation::AddTimes(..) => "add_times",
            Operation::Product(..) => "product",
            Operation::AddProduct(..) => "add_product",
            Operation::SubProduct(..) => "sub_product",
            Operation::Reciprocal(_) => "reciprocal",
        };
        format!("{function}({})", arguments.join(", "))
    }
}
