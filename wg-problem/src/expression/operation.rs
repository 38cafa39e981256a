//! The primitive operations and their values.
//!
//! Truth is 1 or 0. Every operation passes NaN on, comparisons too, so that an undefined value
//! is reported and never silently taken for false.

use super::bessel::Bessel;

/// `==` forgives this relative difference, which rounding leaves in coordinates.
const EQUALITY: f64 = 1e-12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Unary {
    Negate,
    Sin,
    Cos,
    Tan,
    Asin,
    Acos,
    Atan,
    Sinh,
    Cosh,
    Tanh,
    Asinh,
    Acosh,
    Atanh,
    Exp,
    Log,
    Log2,
    Log10,
    Sqrt,
    Cbrt,
    Erf,
    Erfc,
    E1,
    Ei,
    Abs,
    Sign,
    Floor,
    Ceil,
    Round,
}

impl Unary {
    /// The functions of one argument, by name.
    pub const NAMED: &[(&str, Self)] = &[
        ("sin", Self::Sin),
        ("cos", Self::Cos),
        ("tan", Self::Tan),
        ("asin", Self::Asin),
        ("acos", Self::Acos),
        ("atan", Self::Atan),
        ("sinh", Self::Sinh),
        ("cosh", Self::Cosh),
        ("tanh", Self::Tanh),
        ("asinh", Self::Asinh),
        ("acosh", Self::Acosh),
        ("atanh", Self::Atanh),
        ("exp", Self::Exp),
        ("log", Self::Log),
        ("ln", Self::Log),
        ("log2", Self::Log2),
        ("log10", Self::Log10),
        ("sqrt", Self::Sqrt),
        ("cbrt", Self::Cbrt),
        ("erf", Self::Erf),
        ("erfc", Self::Erfc),
        ("abs", Self::Abs),
        ("sign", Self::Sign),
        ("floor", Self::Floor),
        ("ceil", Self::Ceil),
        ("round", Self::Round),
    ];

    /// The exponential integral that `name` stands for. A parameter may have such a name.
    pub fn integral(name: &str) -> Option<Self> {
        match name.to_ascii_lowercase().as_str() {
            "e1" | "exp1" | "expint" | "expint_e1" => Some(Self::E1),
            "ei" | "expi" => Some(Self::Ei),
            _ => None,
        }
    }

    #[inline(always)]
    pub fn apply(self, a: f64) -> f64 {
        match self {
            Self::Negate => -a,
            Self::Sin => a.sin(),
            Self::Cos => a.cos(),
            Self::Tan => a.tan(),
            Self::Asin => a.asin(),
            Self::Acos => a.acos(),
            Self::Atan => a.atan(),
            Self::Sinh => a.sinh(),
            Self::Cosh => a.cosh(),
            Self::Tanh => a.tanh(),
            Self::Asinh => a.asinh(),
            Self::Acosh => a.acosh(),
            Self::Atanh => a.atanh(),
            Self::Exp => a.exp(),
            Self::Log => a.ln(),
            Self::Log2 => a.log2(),
            Self::Log10 => a.log10(),
            Self::Sqrt => a.sqrt(),
            Self::Cbrt => a.cbrt(),
            Self::Erf => libm::erf(a),
            Self::Erfc => libm::erfc(a),
            Self::E1 => xsf::exp1(a),
            Self::Ei => xsf::expi(a),
            Self::Abs => a.abs(),
            Self::Sign if a == 0.0 => 0.0,
            Self::Sign => a.signum(),
            Self::Floor => a.floor(),
            Self::Ceil => a.ceil(),
            Self::Round => a.round(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Binary {
    Add,
    Subtract,
    Multiply,
    Divide,
    Power,
    Atan2,
    /// Of an order, which is constant, and an argument.
    Bessel(Bessel),
    Less,
    LessOrEqual,
    Equal,
}

impl Binary {
    #[inline(always)]
    pub fn apply(self, a: f64, b: f64) -> f64 {
        let truth = |holds: bool| if a.is_nan() || b.is_nan() { f64::NAN } else { holds.into() };
        match self {
            Self::Add => a + b,
            Self::Subtract => a - b,
            Self::Multiply => a * b,
            Self::Divide => a / b,
            Self::Power => a.powf(b),
            Self::Atan2 => a.atan2(b),
            Self::Bessel(kind) => kind.apply(a, b),
            Self::Less => truth(a < b),
            Self::LessOrEqual => truth(a <= b),
            Self::Equal => truth(a == b || (a - b).abs() < EQUALITY * a.abs().min(b.abs())),
        }
    }
}

/// `if(condition, yes, no)`. The value that is not chosen may be undefined.
#[inline(always)]
pub fn select(condition: f64, yes: f64, no: f64) -> f64 {
    let chosen = if condition == 0.0 { no } else { yes };
    if condition.is_nan() { condition } else { chosen }
}
