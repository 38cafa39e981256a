use std::f64::consts::PI;

use proptest::prelude::*;

use super::{operation::Unary, *};
use crate::testing::{mutations, seeded};

fn parsed(text: &str) -> Result<(Graph, Expr), SyntaxError> {
    let mut graph = Graph::default();
    parse(text, &mut graph, &Scope::new()).map(|expr| (graph, expr))
}

fn values(graph: &Graph, expr: Expr, points: &[[f64; 3]]) -> Vec<f64> {
    let mut values = Vec::new();
    Tape::new(graph, &[expr]).run(
        0..points.len(),
        |input, batch, out| {
            for (out, point) in out.iter_mut().zip(&points[batch]) {
                *out = if let Input::Coordinate(axis) = input { point[axis] } else { 1.0 };
            }
        },
        |batch, results| values.extend(&results.of(0)[..batch.len()]),
    );
    values
}

fn at(text: &str, point: [f64; 3]) -> f64 {
    let (graph, expr) = parsed(text).unwrap();
    values(&graph, expr, &[point])[0]
}

#[test]
fn operators_bind_as_in_mathematics() {
    let cases = [
        ("-x^2", -9.0),
        ("2^3^2", 512.0),
        ("2**-y", 0.25),
        ("-2^2", -4.0),
        ("x - y - 1", 0.0),
        ("12 / x / y", 2.0),
        ("1 + x * y^2", 13.0),
        ("x^0 + y^-2", 1.25),
        ("1.5D1 + .5 + 2.e0", 17.5),
        ("1 < y < x", 1.0),
        ("1 < x < y", 0.0),
        ("x > 2 and y > 2 or not z", 1.0),
        ("x != 3 || !(y >= 2)", 0.0),
        ("0.1 * x == 0.3", 1.0),
        ("min(x, y, 5) + 10 * max(z, x, y)", 32.0),
        ("mod(-x, y) + hypot(x, 4)", 6.0),
        ("if(z > 0, log(z), 7)", 7.0),
        ("z > 0 and log(z - 1) < 1", 0.0),
        ("2 × π − 2·pi", 0.0),
    ];
    for (text, expected) in cases {
        assert_eq!(at(text, [3.0, 2.0, 0.0]), expected, "{text}");
    }
}

#[test]
fn undefined_values_are_not_hidden() {
    for text in ["sqrt(-x) > 0", "min(log(-x), 1)", "max(1, log(-x))", "if(sqrt(-x), 1, 2)"] {
        assert!(at(text, [1.0; 3]).is_nan(), "{text}");
    }
    for text in ["sin(sqrt(-x))", "exp(sqrt(-x))", "cos(1 / (x - 1))"] {
        assert!(at(text, [1.0; 3]).is_nan(), "{text}");
    }
}

#[test]
fn errors_point_at_the_fault() {
    let cases = [
        ("2x", 1..2, "write `*`"),
        ("sinn(x)", 0..4, "did you mean `sin`?"),
        ("1 + s", 4..5, "unknown name `s`"),
        ("2 * k0", 4..6, "unknown name `k0`"),
        ("besselk(x, 1)", 0..7, "must be a number"),
        ("(x + 1", 6..6, "expected `)`"),
        ("0,5", 1..2, "decimals take a point"),
        ("atan2(x)", 0..5, "takes 2 arguments, not 1"),
        ("x = 1", 2..3, "`==`"),
        ("1e999", 0..5, "too large"),
        ("1.2.3", 0..5, "not a number"),
        ("", 0..0, "found the end"),
    ];
    for (text, span, words) in cases {
        let error = parsed(text).unwrap_err();
        assert!(error.message.contains(words) && error.span == span, "{text}: {error:?}");
    }
}

#[test]
fn depth_is_limited_but_long_sums_are_not_deep() {
    for opening in ["(", "-", "sin(", "2^", "not "] {
        let error = parsed(&format!("{}x", opening.repeat(10_000))).unwrap_err();
        assert!(error.message.contains("limit of 200"), "{opening}");
    }
    let (mut graph, sum) = parsed(&vec!["x"; 20_000].join("+")).unwrap();
    let slope = graph.derivative(sum, 0);
    assert_eq!(graph.value(slope), Some(20_000.0));
}

#[test]
fn derivatives_match_differences() {
    let mut texts: Vec<_> = Unary::NAMED.iter().map(|f| format!("{}(x * y)", f.0)).collect();
    texts.retain(|text| !text.starts_with("acosh"));
    let others = ["acosh(2 + x)", "x^y", "y^x", "x^2.5", "x^-3", "y / x", "x / (1 + x)"];
    let piecewise = ["atan2(x, y)", "atan2(y, x)", "min(x^2, y)", "mod(6*x, y)", "hypot(x, y)"];
    let special = ["E1", "Ei", "J0", "J1", "Y0", "Y1", "I0", "I1", "K0", "K1"];
    texts.extend(special.map(|f| format!("{f}(3 * x * y) + bessely(2.5, 4 * x)")));
    texts.extend(others.iter().chain(&piecewise).map(|text| text.to_string()));
    for text in texts {
        let (mut graph, expr) = parsed(&text).unwrap();
        let slope = graph.derivative(expr, 0);
        let ends = values(&graph, expr, &[[0.6 - 1e-5, 0.7, 0.0], [0.6 + 1e-5, 0.7, 0.0]]);
        let (found, expected) =
            (values(&graph, slope, &[[0.6, 0.7, 0.0]])[0], (ends[1] - ends[0]) / 2e-5);
        assert!((found - expected).abs() <= 1e-8 * (1.0 + expected.abs()), "{text}: {found}");
    }
}

#[test]
fn special_functions_match_mpmath() {
    let cases = [
        ("E1(x)", [1.0442826344437381, 0.013048381094197037, 1.036773261451657e-19]),
        ("Ei(x)", [-0.5425432646619137, 9.933832570625416, 6039718263611242.0]),
        ("J0(x)", [0.9844359292958527, -0.26005195490193345, 0.00736689058423729]),
        ("j1(x)", [0.12402597732272692, 0.3390589585259365, 0.126038318037585]),
        ("besselj(2.5, x)", [0.001654851571468755, 0.41271003220971597, -0.08751431140932354]),
        ("Y0(x)", [-0.9315730249300587, 0.3768500100127904, 0.12593641705826092]),
        ("bessel_y1(x)", [-2.7041052293152825, 0.3246744247918, -0.005793505821549633]),
        ("yv(2.5, x)", [-77.40713981788205, -0.3690407300737979, -0.0910309678762172]),
        ("i0(x)", [1.015686141223608, 4.8807925858650245, 1.48947747934199e+16]),
        ("I1(x)", [0.12597910894546793, 3.9533702174026093, 1.4707396163259352e+16]),
        ("BesselI(2.5, x)", [0.0016696931985625237, 1.5153394466819652, 1.3761967080749734e+16]),
        ("besselk0(x)", [1.5415067512483027, 0.03473950438627925, 8.392861100099567e-19]),
        ("K1(x)", [3.7470259744407115, 0.040156431128194184, 8.497131954861039e-19]),
        ("besselk(2.5, x)", [119.0820078522444, 0.08406063197411738, 9.066005151810602e-19]),
    ];
    for (text, expected) in cases {
        for (x, expected) in [0.25, 3.0, 40.0].into_iter().zip(expected) {
            assert!((at(text, [x; 3]) / expected - 1.0).abs() < 1e-12, "{text} at {x}");
        }
    }
    assert_eq!(at("expint(1 / x) + exp1(1 / x) + e1(1 / x) + k0(1 / x)", [0.0; 3]), 0.0);
    assert!(at("E1(x)", [-1.0; 3]).is_nan() && at("K0(x)", [-1.0; 3]).is_nan());
}

fn events(text: &str, end: f64) -> Option<Events> {
    let (mut graph, expr) = parsed(text).unwrap();
    Events::of(&mut graph, &[expr], end)
}

#[test]
fn jumps_and_kinks_in_time_are_found() {
    let cases: [(&str, f64, &[f64]); 10] = [
        ("if(t < 5, x, 0) + (t > 0.3) * u", 10.0, &[0.3, 5.0]),
        ("floor(t / 0.7)", 2.0, &[0.7, 1.4]),
        ("sin(t) > 0", 10.0, &[PI, 2.0 * PI, 3.0 * PI]),
        ("min(t^2, 2) + abs(t - 3)", 4.0, &[2f64.sqrt(), 3.0]),
        ("abs(t - 700) < 1e-6", 1e6, &[699.999999, 700.0, 700.000001]),
        ("(t - 700)^2 < 1e-6", 1e6, &[699.999, 700.001]),
        ("mod(t, 24) < 1e-3", 40.0, &[1e-3, 24.0, 24.001]),
        ("t > 0 and t <= 1", 1.0, &[]),
        ("t < 1", 1.0, &[1.0]),
        ("x < t", 1.0, &[]),
    ];
    for (text, end, expected) in cases {
        let Events { jumps, pulses, .. } = events(text, end).unwrap();
        assert!(jumps.len() == expected.len() && pulses.is_empty(), "{text}: {jumps:?} {pulses:?}");
        approx::assert_relative_eq!(&jumps[..], expected, max_relative = 1e-14);
    }
    assert_eq!(events("cos(2*pi*t) > 0", 8192.0).unwrap().jumps.len(), 16384);
    assert!(events("floor(1e9 * t)", 1.0).is_none());
}

#[test]
fn pulses_are_told_from_waves() {
    for text in
        ["sin(t)", "x * cos(50*t) + sin(3*t)", "1 - exp(-t)", "t * exp(-t / 300)", "sqrt(t)"]
    {
        assert!(events(text, 1000.0).unwrap().pulses.is_empty(), "{text}");
    }
    let pulses = [
        "x * exp(-((t - 612.3) / 0.01)^2)",
        "exp(-x^2 - ((t - 612.3) / 0.01)^2)",
        "sin(t / 50) - 1 / (1 + 1e4 * (t - 612.3)^2)",
        "tanh((t - 612.29) / 0.003) - tanh((t - 612.31) / 0.003)",
    ];
    for text in pulses {
        let found = events(text, 1000.0).unwrap().pulses;
        assert!(
            found.iter().any(|t| (t - 612.3).abs() < 0.01) && found.len() < 9,
            "{text}: {found:?}"
        );
    }
}

#[test]
fn curves_interpolate_hold_and_jump() {
    let points = [[1.0, 2.0], [3.0, 6.0], [3.0, 0.0], [4.0, 0.0], [5.0, 0.0]];
    let (linear, stepwise) = (Curve::linear(&points), Curve::stepwise(&points));
    let arguments = [0.0, 1.0, 2.5, 3.0, 9.0];
    assert_eq!(arguments.map(|a| linear.at(a)), [2.0, 2.0, 5.0, 0.0, 0.0]);
    assert_eq!(arguments.map(|a| stepwise.at(a)), [2.0, 2.0, 2.0, 0.0, 0.0]);
    assert_eq!(arguments.map(|a| linear.derivative().at(a)), [0.0, 2.0, 2.0, 0.0, 0.0]);
    assert_eq!(linear.knots(), [1.0, 3.0, 3.0]);
}

fn laplacian(graph: &mut Graph, u: Expr) -> Expr {
    (0..3).fold(graph.constant(0.0), |sum, axis| {
        let first = graph.derivative(u, axis);
        let second = graph.derivative(first, axis);
        graph.add(sum, second)
    })
}

#[test]
fn fourth_derivatives_are_right_and_small() {
    let bilaplacian = |text: &str| {
        let (mut graph, u) = parsed(text).unwrap();
        let once = laplacian(&mut graph, u);
        let twice = laplacian(&mut graph, once);
        (values(&graph, twice, &[[0.5; 3]])[0], graph.subexpressions(&[twice]).len())
    };
    let (value, _) = bilaplacian("sin(pi*x) * sin(pi*y) * sin(pi*z)");
    approx::assert_relative_eq!(value, 9.0 * PI.powi(4), max_relative = 1e-14);
    // The size grows in proportion to the depth, where a tree would grow as its fifth power.
    let tower = |n| bilaplacian(&format!("{}x*y*z{}", "sin(x/".repeat(n), ")".repeat(n))).1;
    assert!(tower(40) < 3 * tower(20));
}

proptest! {
    #![proptest_config(seeded(256))]

    #[test]
    fn vectorised_functions_match_the_standard_library(
        points in prop::collection::vec((-1.0..1.0, -8.0..7.0), 1..300),
    ) {
        let scaled = |&(mantissa, exponent): &(f64, f64)| [mantissa * 10f64.powf(exponent); 3];
        let points: Vec<_> = points.iter().map(scaled).collect();
        let standard = [f64::sin, f64::cos, f64::exp];
        for (text, exact) in ["sin(x)", "cos(x)", "exp(x)"].into_iter().zip(standard) {
            let (graph, expr) = parsed(text).unwrap();
            for (found, [x, ..]) in values(&graph, expr, &points).into_iter().zip(&points) {
                prop_assert!(found.to_bits().abs_diff(exact(*x).to_bits()) <= 2, "{text} at {x}");
            }
        }
    }

    #[test]
    fn damaged_expressions_never_panic(
        bytes in mutations("if(0 < x <= 1e-3 and not y, -sin(pi*x)^2, min(1, z**2.5) / (2 − e))"),
    ) {
        let text = String::from_utf8_lossy(&bytes);
        match parsed(&text) {
            Ok((mut graph, expr)) => {
                let slope = graph.derivative(expr, 0);
                values(&graph, slope, &[[0.3; 3]]);
            }
            Err(error) => prop_assert!(text.get(error.span).is_some()),
        }
    }
}
