//! The kernels, against the form's definition evaluated exactly: `B' M^-1 M_K M^-1 B` over the
//! whole gradient space at once, with none of the structure that a program exploits.

use wg_kernel::{
    CellData, lanes,
    prelude::{Definition, Generated},
};

use super::{ell, named};
use crate::{
    Cell::{self, *},
    Certificate, Declaration,
    Family::*,
    Method, Space, Spaces, Supplement,
    algebra::{Expansion, Matrix, Rational, Symbol},
    derive::{Basis, Operators},
    lower::{OwnedTables, Plan},
};

const JACOBIAN: [[i64; 3]; 3] = [[1, 3, -1], [2, -1, 0], [1, 1, 4]];
const CONDUCTIVITY: [[i64; 3]; 3] = [[4, -1, 1], [-1, 2, 0], [1, 0, 3]];
const REACTION: i64 = 3;
const PENALTY: [i64; 2] = [5, 2];

/// An irrational number, to 17 digits or so.
fn nearly(value: f64) -> Rational {
    Rational::new((value * 2f64.powi(53)) as i64, 1 << 53)
}

fn tensor(entries: [[i64; 3]; 3], d: usize) -> Matrix {
    let row = |i: usize| {
        (0..d).filter(move |j| entries[i][*j] != 0).map(move |j| (j, entries[i][j].into()))
    };
    Matrix::of_integers((0..d).map(|i| row(i).collect()).collect(), d)
}

fn entry(matrix: &Matrix, i: usize, j: usize) -> Rational {
    matrix.entries(i).find(|entry| entry.0 == j).map_or(Rational::ZERO, |entry| entry.1)
}

/// `I_pq` from the geometric series of its denominator, whose terms all have one sign.
fn moment(p: usize, q: usize, [a, b]: [f64; 2]) -> f64 {
    let line = |e: usize| if e % 2 == 1 { 0.0 } else { 2.0 / (e + 1) as f64 };
    let (mut terms, mut orders) = (vec![1.0], Vec::new());
    for n in 0..300 {
        orders.push((0..=n).map(|i| terms[i] * line(p + i) * line(q + n - i)).sum::<f64>());
        let term = |i: usize| terms.get(i).copied().unwrap_or(0.0);
        terms = (0..=n + 1).map(|i| -a * term(i) - b * term(i.wrapping_sub(1))).collect();
    }
    orders.iter().rev().sum()
}

fn exact_form(operators: &Operators, shape: &[Rational; 2]) -> Matrix {
    let Operators { reference, unknowns, .. } = operators;
    let (d, m, n) = (reference.dimension, operators.core.len(), unknowns.size);
    let (j, k) = (tensor(JACOBIAN, d), tensor(CONDUCTIVITY, d));
    let volume = Rational::new(if d == 2 { 7 } else { 31 }, 1);
    let metric = &j.transpose() * &j;
    let weighted = (&j.transpose() * &(&k * &j)).scale(&volume);
    let g = &metric.inverse() * &(&weighted * &metric.inverse());
    let along = |matrix: &Matrix, face: usize, a: usize| {
        let normal = reference.faces[face].normal.iter().enumerate();
        normal.fold(Rational::ZERO, |sum, (b, n)| &sum + &(&entry(matrix, a, b) * &n.at(shape)))
    };
    let value = |symbol| match symbol {
        Symbol::Shape(i) => shape[i].clone(),
        Symbol::Stiffness(a, b) => entry(&g, a, b),
        Symbol::Conormal(face, a) => along(&g, face, a),
        Symbol::Measure(face) => {
            let normal = reference.faces[face].normal.iter().enumerate();
            let square =
                normal.map(|(a, n)| (&n.at(shape) * &along(&metric.inverse(), face, a)).round());
            nearly(volume.round() * square.sum::<f64>().sqrt())
        }
        Symbol::Moment(p, q) => nearly(moment(p, q, shape.each_ref().map(Rational::round))),
        _ => unreachable!("{symbol}"),
    };
    let at = |matrix: &Expansion| matrix.evaluate(value);

    // The components of the whole basis of W against each other, then W against the unknowns.
    let size = d * m + operators.extras.as_ref().map_or(0, |extras| extras.moments.size()[0]);
    let place = |matrix: &Expansion, corner| at(matrix).embed([size; 2], corner);
    let mut masses = [Matrix::zero(size, size), Matrix::zero(size, size)];
    for (a, b) in reference.axis_pairs() {
        let mut gram = place(operators.core_mass(), [a * m, b * m]);
        if let Some(extras) = &operators.extras {
            gram = &gram + &place(&extras.cross[b], [a * m, d * m]);
            gram = &gram + &place(&extras.cross[a].transpose(), [d * m, b * m]);
            gram = &gram + &place(&extras.gram[a][b], [d * m, d * m]);
        }
        for (mass, tensor) in masses.iter_mut().zip([&metric, &weighted]) {
            *mass = &*mass + &gram.scale(&entry(tensor, a, b));
        }
    }
    let rows =
        operators.moments.iter().chain(operators.extras.iter().map(|extras| &extras.moments));
    let rows = rows.enumerate().map(|(a, rows)| at(rows).embed([size, n], [a * m, 0]));
    let gradient =
        &masses[0].inverse() * &rows.fold(Matrix::zero(size, n), |sum, rows| &sum + &rows);
    let stiffness = &gradient.transpose() * &(&masses[1] * &gradient);

    let mass = at(&unknowns.mass).embed([n, n], [0, 0]).scale(&volume);
    let times = |matrix: &Matrix, factor: i64| matrix.scale(&Rational::new(factor, 1));
    let form = match operators.elliptic() {
        None => &stiffness + &times(&mass, REACTION),
        Some(elliptic) => {
            let inverse = at(&unknowns.mass.leading(elliptic.size()[0])).scale(&volume).inverse();
            let highest = &at(&elliptic).transpose() * &(&inverse * &at(&elliptic));
            &highest + &(&times(&stiffness, 2 * REACTION) + &times(&mass, REACTION * REACTION))
        }
    };
    let stabilizers = [operators.trace_stabilizer(), operators.flux_stabilizer()];
    stabilizers
        .iter()
        .flatten()
        .zip(PENALTY)
        .fold(form, |sum, (s, weight)| &sum + &times(&at(s), weight))
}

/// The packed matrix and the packed factorisation of the last of five cells.
fn computed(operators: &Operators, shape: [f64; 2]) -> [Vec<f64>; 2] {
    let program = Box::leak(Box::new(Plan::new(operators))).program();
    let tables = Box::leak(Box::new(OwnedTables::new(operators, None))).borrowed();
    let element = Generated::new(Definition {
        tables,
        name: "",
        cell: Triangle,
        spaces: operators.spaces,
        method: None,
        certificate: Certificate::BLANK,
        program,
        unrolled: None,
        flops: 0,
    });
    let float = |tensor: [[i64; 3]; 3]| tensor.map(|row| row.map(|x| x as f64));
    let cell = CellData {
        jacobian: float(JACOBIAN),
        shape,
        conductivity: float(CONDUCTIVITY),
        reaction: REACTION as f64,
        penalty: PENALTY.map(|weight| weight as f64),
    };
    let other = CellData { jacobian: cell.conductivity, shape: [0.1, 0.0], reaction: 0.0, ..cell };
    let (l, entries) = (lanes(), program.unknowns * (program.unknowns + 1) / 2);
    [Generated::matrices, Generated::condense].map(|kernel| {
        let mut out = vec![f64::NAN; 1 + 5usize.div_ceil(l) * entries * l];
        kernel(&element, &[other, other, other, other, cell], &mut out[1..]);
        assert!(out[1..].iter().all(|value| value.is_finite()));
        (0..entries).map(|e| out[1 + (4 / l * entries + e) * l + 4 % l]).collect()
    })
}

fn check(declaration: Declaration, shape: [i64; 2], tolerance: f64) {
    let shape = shape.map(|sixteenths| Rational::new(sixteenths, 16));
    let compare = |operators: &Operators, _| {
        let (n, basis) = (operators.unknowns.size, Basis::of_unknowns(operators));
        let mut form = vec![vec![0.0; n]; n];
        for (i, j, value) in basis.entries(&exact_form(operators, &shape), &basis) {
            form[i][j] = value.round();
        }
        let [matrix, factors] = computed(operators, shape.each_ref().map(Rational::round));
        let index = |i: usize, j: usize| i * (2 * n - i - 1) / 2 + j;
        let interior = operators.unknowns.interior.len();
        let lower = |p: usize, j: usize| if p == j { 1.0 } else { factors[index(p, j)] };
        for (i, j) in (0..n).flat_map(|i| (i..n).map(move |j| (i, j))) {
            let eliminated =
                (0..interior.min(i + 1)).map(|p| lower(p, i) * lower(p, j) / factors[index(p, p)]);
            let product =
                eliminated.sum::<f64>() + if i < interior { 0.0 } else { factors[index(i, j)] };
            for value in [matrix[index(i, j)], product] {
                let error = (value - form[i][j]).abs() / (form[i][i] * form[j][j]).sqrt();
                assert!(error < tolerance, "{error:e} at ({i}, {j}) in {declaration:?}");
            }
        }
    };
    declaration.verified(compare).unwrap();
}

#[test]
fn named_methods_on_affine_cells() {
    for cell in [Triangle, Parallelogram, ell(), Tetrahedron, Parallelepiped] {
        for &family in crate::Family::ALL.iter().filter(|family| family.suits(cell.topology())) {
            let highest = if cell.dimension() == 2 { 2 } else { 1 };
            for k in family.min_degree()..=family.min_degree().max(highest) {
                check(named(family, cell.clone(), k), [0, 0], 1e-13);
            }
        }
    }
}

#[test]
fn named_methods_on_quadrilaterals() {
    let corner = |k| Method::new(ArbogastCorrea, k).with_supplement(Supplement::Corner);
    for shape in [[0, 0], [2, -4], [-8, 6]] {
        for k in 0..=2 {
            check(named(ArbogastCorrea, Quadrilateral, k), shape, 1e-12);
            check(Declaration::of_method(corner(k), Quadrilateral), shape, 1e-12);
        }
        for (family, k) in [(BrezziDouglasMarini, 1), (Reduced, 2), (FourthOrder, 3)] {
            check(named(family, Quadrilateral, k), shape, 1e-12);
        }
    }
}

#[test]
fn declared_spaces() {
    use Space::{AC, BDM, P, Q, RT};
    let cases: [(Spaces, Cell); 6] = [
        (Spaces::new(Q(2), P(1), Q(3)).with_reduced(true), Parallelogram),
        (Spaces::new(P(1), P(1), P(0)).with_stabilizer(true), Tetrahedron),
        (Spaces::new(P(2), Q(1), RT(1)).with_stabilizer(true), Parallelepiped),
        (Spaces::new(P(2), P(1), RT(2)).with_reduced(true), Triangle),
        (Spaces::new(P(2), P(1), AC(2)).with_reduced(true), Quadrilateral),
        (Spaces::new(P(1), P(0), BDM(2)).with_reduced(true).with_stabilizer(true), Parallelogram),
    ];
    for (spaces, cell) in cases {
        let shape = if cell == Quadrilateral { [3, 5] } else { [0, 0] };
        check(Declaration::of_spaces(spaces, cell), shape, 1e-12);
    }
}

#[test]
fn the_highest_built_in_degree_on_a_strongly_distorted_quadrilateral() {
    let corner = Method::new(ArbogastCorrea, 4).with_supplement(Supplement::Corner);
    check(Declaration::of_method(corner, Quadrilateral), [-8, 6], 1e-12);
    check(named(BrezziDouglasMarini, Quadrilateral, 4), [-8, 6], 1e-12);
}
