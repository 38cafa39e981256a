//! Expressions compiled to a list of steps, each of which handles a batch of points.

use std::{cell::RefCell, collections::HashMap, mem, ops::Range, sync::Arc};

use super::{
    Curve, elementary,
    graph::{Expr, Graph, Input, Node},
    operation::{Binary, Unary, select},
};

/// Points in a batch: enough to hide the cost of dispatch, and few enough to stay in the cache.
const BATCH: usize = 128;

thread_local! {
    static REGISTERS: RefCell<Vec<Vec<f64>>> = const { RefCell::new(Vec::new()) };
}

/// A program that evaluates several expressions together.
#[derive(Debug)]
pub struct Tape {
    /// Each step, with the register that it writes. That is never one that it reads.
    steps: Vec<(Node<usize>, usize)>,
    results: Vec<usize>,
    registers: usize,
    curves: Vec<Arc<Curve>>,
}

impl Tape {
    pub fn new(graph: &Graph, roots: &[Expr]) -> Self {
        let order = graph.subexpressions(roots);
        let mut last_reader = HashMap::new();
        for &expr in &order {
            last_reader.extend(graph.node(expr).operands().map(|operand| (operand, expr)));
        }
        for root in roots {
            last_reader.remove(root);
        }
        let (mut register_of, mut free, mut registers) = (HashMap::new(), Vec::new(), 0);
        let mut steps = Vec::with_capacity(order.len());
        for expr in order {
            let target = free.pop().unwrap_or(registers);
            registers = registers.max(target + 1);
            register_of.insert(expr, target);
            steps.push((graph.node(expr).map(|operand| register_of[&operand]), target));
            for operand in graph.node(expr).operands() {
                if last_reader.get(&operand) == Some(&expr) {
                    last_reader.remove(&operand);
                    free.push(register_of[&operand]);
                }
            }
        }
        let results = roots.iter().map(|root| register_of[root]).collect();
        Self { steps, results, registers, curves: graph.curves.clone() }
    }

    /// The inputs that it reads.
    pub fn inputs(&self) -> impl Iterator<Item = Input> {
        self.steps.iter().filter_map(|step| match step.0 {
            Node::Input(input) => Some(input),
            _ => None,
        })
    }

    /// Evaluates the points of `range`, a batch at a time. `load` fills in an input for a batch,
    /// and `store` takes that batch's results.
    pub fn run(
        &self,
        range: Range<usize>,
        load: impl Fn(Input, Range<usize>, &mut [f64]),
        mut store: impl FnMut(Range<usize>, Results<'_>),
    ) {
        REGISTERS.with_borrow_mut(|registers| {
            if registers.len() < self.registers {
                registers.resize(self.registers, vec![0.0; BATCH]);
            }
            for start in range.clone().step_by(BATCH) {
                let batch = start..range.end.min(start + BATCH);
                let load = |input, out: &mut [f64]| load(input, batch.clone(), out);
                let count = batch.len();
                pulp::Arch::new().dispatch(Batch { tape: self, registers, count, load: &load });
                store(batch, Results { registers, results: &self.results });
            }
        });
    }
}

/// The values of a tape's expressions on one batch.
pub struct Results<'a> {
    registers: &'a [Vec<f64>],
    results: &'a [usize],
}

impl Results<'_> {
    /// The values of expression `index`, from the first point of the batch on.
    pub fn of(&self, index: usize) -> &[f64] {
        &self.registers[self.results[index]]
    }
}

struct Batch<'a> {
    tape: &'a Tape,
    registers: &'a mut [Vec<f64>],
    count: usize,
    load: &'a dyn Fn(Input, &mut [f64]),
}

impl pulp::WithSimd for Batch<'_> {
    type Output = ();

    // Everything below is inlined here, and so is compiled for each instruction set.
    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) {
        // Whole vectors are cheaper than a scalar tail. The extra lanes repeat the first point.
        let padded = self.count.next_multiple_of(8);
        for &(step, target) in &self.tape.steps {
            let mut written = mem::take(&mut self.registers[target]);
            let (out, read) = (&mut written[..padded], &*self.registers);
            match step {
                Node::Constant(bits) => out.fill(f64::from_bits(bits)),
                Node::Input(input) => {
                    let (used, extra) = out.split_at_mut(self.count);
                    (self.load)(input, used);
                    extra.fill(used[0]);
                }
                Node::Unary(operation, a) => unary::<S>(operation, &read[a], out),
                Node::Binary(operation, a, b) => binary(operation, &read[a], &read[b], out),
                Node::Lookup(curve, a) => look_up(&self.tape.curves[curve], &read[a], out),
                Node::Select(condition, yes, no) => {
                    let choices = read[yes].iter().zip(&read[no]);
                    for ((out, &c), (&yes, &no)) in
                        out.iter_mut().zip(&read[condition]).zip(choices)
                    {
                        *out = select(c, yes, no);
                    }
                }
            }
            self.registers[target] = written;
        }
    }
}

/// All points of a batch have one time, which is then looked up once.
fn look_up(curve: &Curve, a: &[f64], out: &mut [f64]) {
    let mut last = [f64::NAN; 2];
    for (out, &a) in out.iter_mut().zip(a) {
        if a != last[0] {
            last = [a, curve.at(a)];
        }
        *out = last[1];
    }
}

// The cheap operations are named one by one, so that each gets a loop without a branch in it.
#[inline(always)]
fn unary<S: pulp::Simd>(operation: Unary, a: &[f64], out: &mut [f64]) {
    match operation {
        Unary::Sin => elementary::sin::<S>(a, out),
        Unary::Cos => elementary::cos::<S>(a, out),
        Unary::Exp => elementary::exp::<S>(a, out),
        Unary::Negate => each(a, a, out, |a, _| -a),
        Unary::Sqrt => each(a, a, out, |a, _| a.sqrt()),
        _ => each(a, a, out, |a, _| operation.apply(a)),
    }
}

#[inline(always)]
fn binary(operation: Binary, a: &[f64], b: &[f64], out: &mut [f64]) {
    match operation {
        Binary::Add => each(a, b, out, |a, b| a + b),
        Binary::Subtract => each(a, b, out, |a, b| a - b),
        Binary::Multiply => each(a, b, out, |a, b| a * b),
        Binary::Divide => each(a, b, out, |a, b| a / b),
        _ => each(a, b, out, |a, b| operation.apply(a, b)),
    }
}

#[inline(always)]
fn each(a: &[f64], b: &[f64], out: &mut [f64], f: impl Fn(f64, f64) -> f64) {
    for (out, (&a, &b)) in out.iter_mut().zip(a.iter().zip(b)) {
        *out = f(a, b);
    }
}
