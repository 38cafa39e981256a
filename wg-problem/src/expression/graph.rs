//! Expressions as a graph in which equal subexpressions are one node.
//!
//! Sharing keeps repeated derivatives small. A node's operands always come before it, so no walk
//! over the graph needs recursion.

use std::{
    collections::{HashMap, HashSet},
    sync::Arc,
};

use super::{
    Curve,
    operation::{Binary, Unary},
};

/// Whole powers up to this are multiplied out.
const MAX_EXPANDED_POWER: f64 = 64.0;

/// An expression in a [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Expr(u32);

/// What an expression can depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Input {
    /// x, y or z.
    Coordinate(usize),
    /// A component of the outward normal.
    Normal(usize),
    /// A column of data with one value for each cell.
    Column(usize),
    /// t.
    Time,
    /// u.
    Solution,
    /// One component of one of the graph's functions.
    Function(usize, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Node<T = Expr> {
    /// The bits of an `f64`.
    Constant(u64),
    Input(Input),
    Unary(Unary, T),
    Binary(Binary, T, T),
    Select(T, T, T),
    /// One of the graph's curves, at an argument.
    Lookup(usize, T),
}

impl<T: Copy> Node<T> {
    pub fn operands(self) -> impl Iterator<Item = T> {
        let operands = match self {
            Self::Constant(_) | Self::Input(_) => [None; 3],
            Self::Unary(_, a) | Self::Lookup(_, a) => [Some(a), None, None],
            Self::Binary(_, a, b) => [Some(a), Some(b), None],
            Self::Select(a, b, c) => [Some(a), Some(b), Some(c)],
        };
        operands.into_iter().flatten()
    }

    pub fn map<U>(self, f: impl Fn(T) -> U) -> Node<U> {
        match self {
            Self::Constant(bits) => Node::Constant(bits),
            Self::Input(input) => Node::Input(input),
            Self::Unary(operation, a) => Node::Unary(operation, f(a)),
            Self::Binary(operation, a, b) => Node::Binary(operation, f(a), f(b)),
            Self::Select(a, b, c) => Node::Select(f(a), f(b), f(c)),
            Self::Lookup(curve, a) => Node::Lookup(curve, f(a)),
        }
    }
}

/// Holds expressions, and folds constants as they are built.
#[derive(Debug, Default)]
pub struct Graph {
    nodes: Vec<Node>,
    known: HashMap<Node, Expr>,
    pub(super) curves: Vec<Arc<Curve>>,
    /// What each function depends on.
    arguments: Vec<Vec<Input>>,
}

impl Graph {
    fn intern(&mut self, node: Node) -> Expr {
        *self.known.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            Expr(self.nodes.len() as u32 - 1)
        })
    }

    pub(super) fn node(&self, expr: Expr) -> Node {
        self.nodes[expr.0 as usize]
    }

    pub(super) fn curve(&self, index: usize) -> &Arc<Curve> {
        &self.curves[index]
    }

    /// Everything that `roots` are made of, operands first.
    pub(super) fn subexpressions(&self, roots: &[Expr]) -> Vec<Expr> {
        let mut seen = HashSet::new();
        let mut pending = roots.to_vec();
        while let Some(expr) = pending.pop() {
            if seen.insert(expr) {
                pending.extend(self.node(expr).operands());
            }
        }
        let mut ordered: Vec<_> = seen.into_iter().collect();
        ordered.sort_unstable();
        ordered
    }

    /// Whether any of `roots` uses an input that passes `test`.
    pub fn depends_on(&self, roots: &[Expr], test: impl Fn(Input) -> bool) -> bool {
        let mut nodes = self.subexpressions(roots).into_iter().map(|expr| self.node(expr));
        nodes.any(|node| matches!(node, Node::Input(input) if self.reads(input, &test)))
    }

    /// Whether an input passes `test`, or is a function of one that does.
    pub(super) fn reads(&self, input: Input, test: impl Fn(Input) -> bool) -> bool {
        test(input)
            || matches!(input, Input::Function(i, _) if self.arguments[i].iter().copied().any(test))
    }

    /// The components of a new function of some inputs, which is known by its values alone.
    pub fn function(&mut self, arguments: Vec<Input>, components: usize) -> Vec<Expr> {
        let index = self.arguments.len();
        self.arguments.push(arguments);
        (0..components).map(|component| self.input(Input::Function(index, component))).collect()
    }

    /// Whether any of `roots` uses such a function.
    pub fn calls_function(&self, roots: &[Expr]) -> bool {
        self.depends_on(roots, |input| matches!(input, Input::Function(..)))
    }

    /// Whether `expr` uses this input.
    pub fn uses(&self, expr: Expr, input: Input) -> bool {
        self.depends_on(&[expr], |other| other == input)
    }

    /// Each `a == b` in `expr`, with a - b.
    pub fn equations(&mut self, expr: Expr) -> Vec<(Expr, Expr)> {
        let parts = self.subexpressions(&[expr]).into_iter();
        let equation = |part| match self.node(part) {
            Node::Binary(Binary::Equal, a, b) => Some((part, self.subtract(a, b))),
            _ => None,
        };
        parts.filter_map(equation).collect()
    }

    /// `expr` with each first of `pairs` replaced by the second.
    pub fn replace(&mut self, expr: Expr, pairs: &[(Expr, Expr)]) -> Expr {
        let mut new: HashMap<_, _> = pairs.iter().copied().collect();
        for part in self.subexpressions(&[expr]) {
            let rebuilt = match self.node(part).map(|operand| new[&operand]) {
                Node::Constant(_) | Node::Input(_) => part,
                Node::Unary(operation, a) => self.unary(operation, a),
                Node::Binary(operation, a, b) => self.binary(operation, a, b),
                Node::Select(condition, yes, no) => self.select(condition, yes, no),
                Node::Lookup(curve, a) => self.intern_lookup(curve, a),
            };
            new.entry(part).or_insert(rebuilt);
        }
        new[&expr]
    }

    /// `expr` with `value` in place of `input`.
    pub fn substitute(&mut self, expr: Expr, input: Input, value: Expr) -> Expr {
        let input = self.input(input);
        self.replace(expr, &[(input, value)])
    }

    /// The value, if it is the same everywhere.
    pub fn value(&self, expr: Expr) -> Option<f64> {
        match self.node(expr) {
            Node::Constant(bits) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    pub fn constant(&mut self, value: f64) -> Expr {
        // Adding zero makes -0 and 0 one node.
        self.intern(Node::Constant((value + 0.0).to_bits()))
    }

    pub fn input(&mut self, input: Input) -> Expr {
        self.intern(Node::Input(input))
    }

    pub(super) fn unary(&mut self, operation: Unary, a: Expr) -> Expr {
        match (operation, self.node(a)) {
            (_, Node::Constant(bits)) => self.constant(operation.apply(f64::from_bits(bits))),
            (Unary::Negate, Node::Unary(Unary::Negate, inner)) => inner,
            _ => self.intern(Node::Unary(operation, a)),
        }
    }

    pub(super) fn binary(&mut self, operation: Binary, a: Expr, b: Expr) -> Expr {
        use Binary::{Add, Divide, Multiply, Power, Subtract};
        match (operation, self.value(a), self.value(b)) {
            (_, Some(a), Some(b)) => self.constant(operation.apply(a, b)),
            (Add, Some(0.0), _) | (Multiply, Some(1.0), _) | (Multiply, _, Some(0.0)) => b,
            (Add | Subtract, _, Some(0.0)) | (Multiply | Divide, _, Some(1.0)) => a,
            (Multiply | Divide, Some(0.0), _) => a,
            (Subtract, Some(0.0), _) | (Multiply, Some(-1.0), _) => self.negate(b),
            (Multiply, _, Some(-1.0)) => self.negate(a),
            (Power, _, Some(0.5)) => self.unary(Unary::Sqrt, a),
            (Power, _, Some(n)) if n.fract() == 0.0 && n.abs() <= MAX_EXPANDED_POWER => {
                self.whole_power(a, n as i32)
            }
            (Add | Multiply, ..) => self.intern(Node::Binary(operation, a.min(b), a.max(b))),
            _ => self.intern(Node::Binary(operation, a, b)),
        }
    }

    /// a^n by repeated squaring.
    fn whole_power(&mut self, a: Expr, n: i32) -> Expr {
        let one = self.constant(1.0);
        let (mut power, mut square, mut rest) = (one, a, n.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                power = self.multiply(power, square);
            }
            square = self.multiply(square, square);
            rest /= 2;
        }
        if n < 0 { self.divide(one, power) } else { power }
    }

    pub(super) fn select(&mut self, condition: Expr, yes: Expr, no: Expr) -> Expr {
        match self.value(condition) {
            Some(c) if c.is_nan() => condition,
            Some(0.0) => no,
            Some(_) => yes,
            None if yes == no => yes,
            None => self.intern(Node::Select(condition, yes, no)),
        }
    }

    /// The value of `curve` at `a`.
    pub fn lookup(&mut self, curve: Curve, a: Expr) -> Expr {
        self.curves.push(curve.into());
        self.intern_lookup(self.curves.len() - 1, a)
    }

    fn intern_lookup(&mut self, index: usize, a: Expr) -> Expr {
        let curve = &self.curves[index];
        match self.value(a).or(curve.knots().is_empty().then_some(0.0)) {
            Some(a) => self.constant(curve.at(a)),
            None => self.intern(Node::Lookup(index, a)),
        }
    }

    /// a - b floor(a / b).
    pub fn modulo(&mut self, a: Expr, b: Expr) -> Expr {
        let ratio = self.divide(a, b);
        let periods = self.unary(Unary::Floor, ratio);
        let whole = self.multiply(b, periods);
        self.subtract(a, whole)
    }

    pub fn power(&mut self, a: Expr, exponent: f64) -> Expr {
        let exponent = self.constant(exponent);
        self.binary(Binary::Power, a, exponent)
    }

    pub fn negate(&mut self, a: Expr) -> Expr {
        self.unary(Unary::Negate, a)
    }

    pub fn add(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Add, a, b)
    }

    pub fn subtract(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Subtract, a, b)
    }

    pub fn multiply(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Multiply, a, b)
    }

    pub fn divide(&mut self, a: Expr, b: Expr) -> Expr {
        self.binary(Binary::Divide, a, b)
    }

    /// The sum of `a[i] b[i]`.
    pub fn dot(&mut self, a: &[Expr], b: &[Expr]) -> Expr {
        let zero = self.constant(0.0);
        a.iter().zip(b).fold(zero, |sum, (&a, &b)| {
            let product = self.multiply(a, b);
            self.add(sum, product)
        })
    }
}
