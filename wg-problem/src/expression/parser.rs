//! The grammar, from the loosest binding to the tightest:
//! `or`, `and`, `not`, comparisons, `+ -`, `* /`, signs, `^`.

use std::{collections::BTreeMap, f64::consts, ops::Range};

use wg_spec::nearest;

use super::{
    SyntaxError,
    bessel::Bessel,
    graph::{Expr, Graph, Input},
    lexer::{Token, WORDS, is_in_name, tokens},
    operation::{Binary, Unary},
};

const MAX_LENGTH: usize = 200_000;
const MAX_NESTING: usize = 200;
const MAX_ORDER: f64 = 1000.0;

const COORDINATES: [&str; 3] = ["x", "y", "z"];
const NORMALS: [&str; 3] = ["nx", "ny", "nz"];

/// The functions that are not [`Unary`], with their least and greatest numbers of arguments.
const FUNCTIONS: &[(&str, usize, usize)] = &[
    ("atan2", 2, 2),
    ("pow", 2, 2),
    ("mod", 2, 2),
    ("hypot", 2, 3),
    ("if", 3, 3),
    ("min", 2, usize::MAX),
    ("max", 2, usize::MAX),
];

/// The usual spellings of the functions whose names a parameter may take over.
const SPECIAL: [&str; 14] = [
    "E1", "Ei", "J0", "J1", "Y0", "Y1", "I0", "I1", "K0", "K1", "besselj", "bessely", "besseli",
    "besselk",
];

/// The names that a user has defined.
pub type Scope = BTreeMap<String, Expr>;

/// Whether `name` is unavailable to users: it is built in, or does not read as one name.
pub fn is_reserved(name: &str) -> bool {
    let well_formed =
        name.starts_with(|c: char| !c.is_ascii_digit()) && name.chars().all(is_in_name);
    let mut built_in = COORDINATES.into_iter().chain(NORMALS).chain(WORDS).chain(function_names());
    !well_formed || ["pi", "π", "exact"].contains(&name) || built_in.any(|other| other == name)
}

fn function_names<'a>() -> impl Iterator<Item = &'a str> {
    Unary::NAMED.iter().map(|named| named.0).chain(FUNCTIONS.iter().map(|function| function.0))
}

/// Adds the expression `text` to `graph`.
pub fn parse(text: &str, graph: &mut Graph, scope: &Scope) -> Result<Expr, SyntaxError> {
    if text.len() > MAX_LENGTH {
        let message = format!("the expression is longer than the limit of {MAX_LENGTH} bytes");
        return Err(SyntaxError { message, span: 0..0 });
    }
    let mut parser = Parser { text, tokens: tokens(text)?, next: 0, depth: 0, graph, scope };
    let expr = parser.disjunction()?;
    parser.close(Token::End, "an operator")?;
    Ok(expr)
}

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token<'a>, Range<usize>)>,
    next: usize,
    depth: usize,
    graph: &'a mut Graph,
    scope: &'a Scope,
}

type Parsed = Result<Expr, SyntaxError>;

impl<'a> Parser<'a> {
    fn peek(&self) -> Token<'a> {
        self.tokens[self.next].0
    }

    /// Consumes the next token if it is one of `symbols`.
    fn take(&mut self, symbols: &[&str]) -> Option<&'a str> {
        let Token::Symbol(symbol) = self.peek() else { return None };
        symbols.contains(&symbol).then(|| {
            self.next += 1;
            symbol
        })
    }

    fn error(&self, token: usize, message: String) -> SyntaxError {
        SyntaxError { message, span: self.tokens[token].1.clone() }
    }

    fn unexpected(&self, expected: &str, advice: &str) -> SyntaxError {
        let found = match self.peek() {
            Token::End => "the end of the expression".into(),
            _ => format!("`{}`", &self.text[self.tokens[self.next].1.clone()]),
        };
        self.error(self.next, format!("expected {expected}, found {found}{advice}"))
    }

    /// Consumes the token that must follow a whole expression.
    fn close(&mut self, closer: Token<'_>, expected: &str) -> Result<(), SyntaxError> {
        let advice = match self.peek() {
            token if token == closer => {
                self.next += 1;
                return Ok(());
            }
            Token::Name(_) | Token::Number(_) | Token::Symbol("(") => "; write `*` to multiply",
            Token::Symbol(",") => "; decimals take a point",
            _ => "",
        };
        Err(self.unexpected(expected, advice))
    }

    /// Runs `rule` one level down. Every recursion passes through here, which bounds the stack.
    fn nested(&mut self, rule: fn(&mut Self) -> Parsed) -> Parsed {
        if self.depth == MAX_NESTING {
            let message = format!("the expression nests deeper than the limit of {MAX_NESTING}");
            return Err(self.error(self.next, message));
        }
        self.depth += 1;
        let expr = rule(self);
        self.depth -= 1;
        expr
    }

    fn choose(&mut self, condition: Expr, yes: f64, no: f64) -> Expr {
        let (yes, no) = (self.graph.constant(yes), self.graph.constant(no));
        self.graph.select(condition, yes, no)
    }

    fn both(&mut self, a: Expr, b: Expr) -> Expr {
        let (b, never) = (self.choose(b, 1.0, 0.0), self.graph.constant(0.0));
        self.graph.select(a, b, never)
    }

    fn disjunction(&mut self) -> Parsed {
        let mut any = self.conjunction()?;
        while self.take(&["or"]).is_some() {
            let next = self.conjunction()?;
            let (always, next) = (self.graph.constant(1.0), self.choose(next, 1.0, 0.0));
            any = self.graph.select(any, always, next);
        }
        Ok(any)
    }

    fn conjunction(&mut self) -> Parsed {
        let mut all = self.negation()?;
        while self.take(&["and"]).is_some() {
            let next = self.negation()?;
            all = self.both(all, next);
        }
        Ok(all)
    }

    fn negation(&mut self) -> Parsed {
        if self.take(&["not"]).is_none() {
            return self.comparison();
        }
        let denied = self.nested(Self::negation)?;
        Ok(self.choose(denied, 0.0, 1.0))
    }

    /// `a < b < c` means `a < b and b < c`.
    fn comparison(&mut self) -> Parsed {
        let (mut left, mut all) = (self.sum()?, None);
        while let Some(symbol) = self.take(&["<", "<=", ">", ">=", "==", "!="]) {
            let right = self.sum()?;
            let mut holds = match symbol {
                "<" => self.graph.binary(Binary::Less, left, right),
                ">" => self.graph.binary(Binary::Less, right, left),
                "<=" => self.graph.binary(Binary::LessOrEqual, left, right),
                ">=" => self.graph.binary(Binary::LessOrEqual, right, left),
                _ => self.graph.binary(Binary::Equal, left, right),
            };
            if symbol == "!=" {
                holds = self.choose(holds, 0.0, 1.0);
            }
            all = Some(all.map_or(holds, |all| self.both(all, holds)));
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        let mut sum = self.product()?;
        while let Some(symbol) = self.take(&["+", "-"]) {
            let term = self.product()?;
            let operation = if symbol == "+" { Binary::Add } else { Binary::Subtract };
            sum = self.graph.binary(operation, sum, term);
        }
        Ok(sum)
    }

    fn product(&mut self) -> Parsed {
        let mut product = self.signed()?;
        while let Some(symbol) = self.take(&["*", "/"]) {
            let factor = self.signed()?;
            let operation = if symbol == "*" { Binary::Multiply } else { Binary::Divide };
            product = self.graph.binary(operation, product, factor);
        }
        Ok(product)
    }

    /// `-x^2` is `-(x^2)`, and `2^3^2` is `2^(3^2)`.
    fn signed(&mut self) -> Parsed {
        if let Some(sign) = self.take(&["+", "-"]) {
            let operand = self.nested(Self::signed)?;
            return Ok(if sign == "-" { self.graph.negate(operand) } else { operand });
        }
        let base = self.atom()?;
        if self.take(&["^"]).is_none() {
            return Ok(base);
        }
        let exponent = self.nested(Self::signed)?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let at = self.next;
        match self.peek() {
            Token::Number(value) => {
                self.next += 1;
                Ok(self.graph.constant(value))
            }
            Token::Name(name) => {
                self.next += 1;
                let is_special = Bessel::named(name).is_some() || Unary::integral(name).is_some();
                match self.variable(name) {
                    Some(_) if is_special && self.peek() == Token::Symbol("(") => {
                        let advice = format!(
                            "; `{name}` is a parameter here, so write `*` to multiply, or spell the \
                             function as in `expint` and `besselk0`"
                        );
                        Err(self.unexpected("an operator", &advice))
                    }
                    Some(expr) => Ok(expr),
                    None => self.call(name, at),
                }
            }
            Token::Symbol("(") => {
                self.next += 1;
                let inner = self.nested(Self::disjunction)?;
                self.close(Token::Symbol(")"), "`)`").map(|()| inner)
            }
            _ => Err(self.unexpected("a number, a name or `(`", "")),
        }
    }

    fn variable(&mut self, name: &str) -> Option<Expr> {
        let axis = |names: [&str; 3]| names.iter().position(|other| *other == name);
        let input = axis(COORDINATES).map(Input::Coordinate).or(axis(NORMALS).map(Input::Normal));
        match (self.scope.get(name), name) {
            (Some(&defined), _) => Some(defined),
            (_, "pi" | "π") => Some(self.graph.constant(consts::PI)),
            (_, "e") => Some(self.graph.constant(consts::E)),
            (_, "t" | "time") => Some(self.graph.input(Input::Time)),
            (_, "u") => Some(self.graph.input(Input::Solution)),
            _ => input.map(|input| self.graph.input(input)),
        }
    }

    fn unknown(&self, name: &str, at: usize) -> SyntaxError {
        let (kind, choices, otherwise): (_, Vec<&str>, _) = if self.peek() == Token::Symbol("(") {
            let names: Vec<_> = function_names().chain(SPECIAL).collect();
            let all = format!("the functions are {}", names.join(", "));
            ("function", names, all)
        } else {
            let defined = self.scope.keys().map(String::as_str);
            let names = COORDINATES.into_iter().chain(["pi"]).chain(defined).collect();
            ("name", names, "use x, y, z, t, u and pi, or define it first in [parameters]".into())
        };
        let advice = nearest(name, choices).map(|choice| format!("did you mean `{choice}`?"));
        self.error(at, format!("unknown {kind} `{name}`; {}", advice.unwrap_or(otherwise)))
    }

    fn call(&mut self, name: &str, at: usize) -> Parsed {
        let unary = Unary::NAMED.iter().find(|named| named.0 == name).map(|named| named.1);
        let is_called = self.peek() == Token::Symbol("(");
        let unary = unary.or(Unary::integral(name).filter(|_| is_called));
        let bessel = Bessel::named(name).filter(|_| is_called);
        let (least, most) = match FUNCTIONS.iter().find(|function| function.0 == name) {
            Some(&(_, least, most)) => (least, most),
            None if unary.is_some() => (1, 1),
            None if let Some((_, order)) = bessel => order.map_or((2, 2), |_| (1, 1)),
            None => return Err(self.unknown(name, at)),
        };
        if self.take(&["("]).is_none() {
            return Err(self.unexpected(&format!("`(` after `{name}`"), ""));
        }
        let mut arguments = vec![self.nested(Self::disjunction)?];
        while self.take(&[","]).is_some() {
            arguments.push(self.nested(Self::disjunction)?);
        }
        self.close(Token::Symbol(")"), "`,` or `)`")?;
        if !(least..=most).contains(&arguments.len()) {
            let wanted = match (least, most) {
                (1, _) => "1 argument".into(),
                (_, usize::MAX) => format!("{least} or more arguments"),
                _ if least == most => format!("{least} arguments"),
                _ => format!("{least} or {most} arguments"),
            };
            return Err(self.error(at, format!("`{name}` takes {wanted}, not {}", arguments.len())));
        }
        if let Some((kind, order)) = bessel {
            let order = order.or(self.graph.value(arguments[0])).filter(|n| n.abs() <= MAX_ORDER);
            let message = || format!("the order of `{name}` must be a number up to {MAX_ORDER}");
            let order = self.graph.constant(order.ok_or_else(|| self.error(at, message()))?);
            return Ok(self.graph.binary(Binary::Bessel(kind), order, arguments[most - 1]));
        }
        Ok(match unary {
            Some(operation) => self.graph.unary(operation, arguments[0]),
            None => expand(self.graph, name, &arguments),
        })
    }
}

/// Writes one of [`FUNCTIONS`] in terms of the primitive operations.
fn expand(graph: &mut Graph, name: &str, arguments: &[Expr]) -> Expr {
    let (a, b) = (arguments[0], arguments[1]);
    match name {
        "atan2" => graph.binary(Binary::Atan2, a, b),
        "pow" => graph.binary(Binary::Power, a, b),
        "if" => graph.select(a, b, arguments[2]),
        "mod" => graph.modulo(a, b),
        "hypot" => {
            let squares = graph.dot(arguments, arguments);
            graph.unary(Unary::Sqrt, squares)
        }
        _ => arguments[1..].iter().fold(a, |best, &next| {
            let less = graph.binary(Binary::Less, next, best);
            if name == "min" {
                graph.select(less, next, best)
            } else {
                graph.select(less, best, next)
            }
        }),
    }
}
