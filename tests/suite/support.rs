//! Solutions known in closed form, and small meshes.

use std::f64::consts::PI;

use proptest::test_runner::{Config, RngSeed};
use wgfem::{
    Errors, Exact, Faces, Family, Field, Grid, GridKind, Mesh, Method, Point, Problem, Scheme,
    Sites, mesh::MeshBuilder,
};

pub type Matrix = [[f64; 3]; 3];

pub const IDENTITY: Matrix = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
pub const FULL: Matrix = [[2.0, 1.0, 0.3], [1.0, 3.0, -0.5], [0.3, -0.5, 1.5]];

pub fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

pub fn times(k: Matrix, v: Point) -> Point {
    k.map(|row| dot(row, v))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        (found - expected).abs() <= relative * expected.abs(),
        "{found:e}, expected {expected:e}"
    );
}

/// `a x^p y^q z^r exp(growth . x) cos(wave . x + phase)`, which derivatives keep in this form.
#[derive(Clone, Copy, Debug, Default)]
struct Term {
    a: f64,
    powers: [i32; 3],
    growth: Point,
    wave: Point,
    phase: f64,
}

/// A function with derivatives of every order.
#[derive(Clone, Debug)]
pub struct Smooth(Vec<Term>);

impl Smooth {
    pub fn wave(a: f64, growth: Point, wave: Point, phase: f64) -> Self {
        Self(vec![Term { a, powers: [0; 3], growth, wave, phase }])
    }

    /// `sin(pi x) sin(pi y)`.
    pub fn sines() -> Self {
        Self::wave(0.5, [0.0; 3], [PI, -PI, 0.0], 0.0).plus(Self::wave(
            -0.5,
            [0.0; 3],
            [PI, PI, 0.0],
            0.0,
        ))
    }

    /// `exp(x - y) cos(2 x + y + z)`, which no method favours.
    pub fn generic(dimension: usize) -> Self {
        Self::wave(1.0, [1.0, -1.0, 0.0], [2.0, 1.0, dimension as f64 - 2.0], 0.0)
    }

    pub fn monomial(a: f64, powers: [i32; 3]) -> Self {
        Self(vec![Term { a, powers, ..Term::default() }])
    }

    /// A polynomial with every monomial up to this degree.
    pub fn polynomial(dimension: usize, degree: u32) -> Self {
        let k = degree as i32;
        let all = (0..=k)
            .flat_map(|p| (0..=k - p).flat_map(move |q| (0..=k - p - q).map(move |r| [p, q, r])));
        let terms = all.filter(|powers| dimension == 3 || powers[2] == 0).zip(1..);
        Self(
            terms
                .map(|(powers, i)| Term { a: f64::from(i).sin(), powers, ..Term::default() })
                .collect(),
        )
    }

    pub fn plus(mut self, other: Self) -> Self {
        self.0.extend(other.0);
        self
    }

    /// The function times a power of x.
    pub fn times_x(mut self, power: i32) -> Self {
        self.0.iter_mut().for_each(|term| term.powers[0] += power);
        self
    }

    fn scaled(mut self, factor: f64) -> Self {
        self.0.iter_mut().for_each(|term| term.a *= factor);
        self.0.retain(|term| term.a != 0.0);
        self
    }

    pub fn at(&self, x: Point) -> f64 {
        let term = |t: &Term| {
            let monomial: f64 = (0..3).map(|a| x[a].powi(t.powers[a])).product();
            t.a * monomial * dot(t.growth, x).exp() * (dot(t.wave, x) + t.phase).cos()
        };
        self.0.iter().map(term).sum()
    }

    fn derivative(&self, axis: usize) -> Self {
        let terms = self.0.iter().flat_map(|&t| {
            let mut powers = t.powers;
            powers[axis] -= 1;
            [
                Term { a: t.a * f64::from(t.powers[axis]), powers, ..t },
                Term { a: t.a * t.growth[axis], ..t },
                Term { a: t.a * t.wave[axis], phase: t.phase + PI / 2.0, ..t },
            ]
        });
        Self(terms.collect()).scaled(1.0)
    }

    /// `-div(K grad u) + c u`.
    pub fn operator(&self, k: Matrix, c: f64) -> Self {
        let second =
            |ab: usize| self.derivative(ab / 3).derivative(ab % 3).scaled(-k[ab / 3][ab % 3]);
        (0..9).map(second).fold(self.clone().scaled(c), Self::plus)
    }

    pub fn field(&self) -> Field<'static> {
        let u = self.clone();
        (move |x: Point| u.at(x)).into()
    }

    pub fn gradient(&self) -> impl Fn(Point) -> Point + Clone + use<> {
        let parts = [0, 1, 2].map(|axis| self.derivative(axis));
        move |x| [0, 1, 2].map(|axis| parts[axis].at(x))
    }

    /// `K grad u . n + b u`.
    pub fn robin(&self, k: Matrix, b: f64) -> Field<'static> {
        let (u, gradient) = (self.clone(), self.gradient());
        Field::batched(move |at: &Sites, out: &mut [f64]| {
            for ((out, &x), &n) in out.iter_mut().zip(at.points()).zip(at.normals()) {
                *out = dot(times(k, gradient(x)), n) + b * u.at(x);
            }
        })
    }

    pub fn exact(&self) -> Exact<'static> {
        Exact::new(self.field()).gradient(self.gradient())
    }

    /// The second-order problem that this function solves, without its boundary conditions.
    pub fn problem<'a>(&self, mesh: &'a Mesh, k: Matrix, c: f64) -> Problem<'a> {
        Problem::new(mesh).conductivity(k).reaction(c).source(self.operator(k, c).field())
    }

    /// The errors with this function's own values on the whole boundary.
    pub fn errors(&self, mesh: &Mesh, scheme: impl Into<Scheme>, k: Matrix, c: f64) -> Errors {
        let problem = self.problem(mesh, k, c).dirichlet(Faces::all(), self.field());
        problem.solve(scheme).unwrap().errors(&self.exact()).unwrap()
    }

    /// The same for a built-in method of either order.
    pub fn method_errors(&self, mesh: &Mesh, method: Method, k: Matrix, c: f64) -> Errors {
        if method.family() != Family::FourthOrder {
            return self.errors(mesh, wgfem::builtin(method), k, c);
        }
        let problem = self.operator(k, c).problem(mesh, k, c).clamped(
            Faces::all(),
            self.field(),
            self.robin(k, 0.0),
        );
        problem.solve(wgfem::builtin(method)).unwrap().errors(&self.exact()).unwrap()
    }
}

pub fn grid(kind: GridKind, n: usize) -> Mesh {
    Grid::new(kind, n).build().unwrap()
}

pub fn rough(kind: GridKind, n: usize) -> Mesh {
    Grid::new(kind, n).perturbed(0.15, 3).build().unwrap()
}

pub fn polygons(points: &[[f64; 2]], cells: &[&[usize]]) -> Mesh {
    let mut builder = MeshBuilder::new(2);
    builder.add_points(points.iter().map(|&[x, y]| [x, y, 0.0]));
    for cell in cells {
        builder.add_cell(cell);
    }
    builder.build().unwrap()
}

/// Two triangles, a square and a trapezoid, refined.
pub fn mixed() -> Mesh {
    let points = [
        [0.0, 0.0],
        [0.5, 0.0],
        [1.0, 0.0],
        [0.0, 0.5],
        [0.5, 0.5],
        [1.0, 0.6],
        [0.0, 1.0],
        [0.6, 1.0],
        [1.0, 1.0],
    ];
    polygons(&points, &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[3, 4, 7, 6], &[4, 5, 8], &[4, 8, 7]])
        .refine()
        .unwrap()
}

/// A skewed box of five pyramids and two tetrahedra, with two prisms on top.
pub fn solids() -> Mesh {
    let square = |z: f64| [[0.0, 0.0, z], [1.0, 0.0, z], [1.0, 1.0, z], [0.0, 1.0, z]];
    let points = [0.0, 1.0, 1.4].into_iter().flat_map(square).chain([[0.45, 0.6, 0.4]]);
    let mut builder = MeshBuilder::new(3);
    builder.add_points(points.map(|[x, y, z]| [x + 0.2 * y, y - 0.1 * z, z + 0.3 * x]));
    let sides = [[0, 1, 5, 4], [1, 2, 6, 5], [2, 3, 7, 6], [3, 0, 4, 7], [0, 3, 2, 1]];
    for [a, b, c, d] in sides {
        builder.add_cell(&[a, b, c, d, 12]);
    }
    for [a, b, c] in [[4, 5, 6], [4, 6, 7]] {
        builder.add_cell(&[a, b, c, 12]);
        builder.add_cell(&[a, b, c, a + 4, b + 4, c + 4]);
    }
    builder.build().unwrap()
}

/// A permutation of `0..n`.
pub fn shuffled(n: usize, seed: u64) -> Vec<usize> {
    let mut order: Vec<usize> = (0..n).collect();
    order.sort_by_key(|&i| (((i as u64 + 1) * (2 * seed + 12345)) as f64).sin().to_bits() << 20);
    order
}

/// The image of a mesh under a map, with its vertices and cells in another order, and each
/// polygon and box starting at another corner.
pub fn scrambled(mesh: &Mesh, seed: u64, map: impl Fn(Point) -> Point) -> Mesh {
    let mut builder = MeshBuilder::new(mesh.dimension());
    let (vertices, cells): (Vec<_>, Vec<_>) = (mesh.vertices().collect(), mesh.cells().collect());
    let mut numbers = vec![0; vertices.len()];
    for old in shuffled(vertices.len(), seed) {
        numbers[old] = builder.add_point(map(mesh.point(vertices[old])));
    }
    for (turns, old) in shuffled(cells.len(), seed + 1).into_iter().enumerate() {
        let renumber = |vertices: &[wgfem::mesh::VertexId]| {
            vertices.iter().map(|v| numbers[v.index()]).collect::<Vec<_>>()
        };
        let mut corners = renumber(mesh.cell_vertices(cells[old]));
        match mesh.cell_shape(cells[old]) {
            wgfem::Shape::Polyhedron => {
                builder.add_polyhedron(
                    mesh.cell_faces(cells[old])
                        .iter()
                        .map(|&face| renumber(mesh.face_vertices(face))),
                );
                continue;
            }
            wgfem::Shape::Parallelepiped => {
                let rotations = [[1, 2, 3, 0, 5, 6, 7, 4], [0, 3, 7, 4, 1, 2, 6, 5]];
                for turn in 0..turns % 7 {
                    corners = rotations[(turn + turns) % 3 % 2].map(|i| corners[i]).to_vec();
                }
            }
            _ => {
                let n = corners.len();
                corners.rotate_left((turns + seed as usize) % n);
            }
        }
        builder.add_cell(&corners);
    }
    builder.build().unwrap()
}

/// Every second-order and fourth-order method of this degree that suits the mesh.
pub fn methods(mesh: &Mesh, degree: u32) -> impl Iterator<Item = Method> {
    let families = wgfem::suitable_families(mesh).into_iter();
    families
        .filter(move |family| degree >= family.min_degree())
        .map(move |family| Method::new(family, degree))
}

/// The second-order ones among them.
pub fn second_order(mesh: &Mesh, degree: u32) -> impl Iterator<Item = Method> {
    methods(mesh, degree).filter(|method| method.family() != Family::FourthOrder)
}

/// The default method of this degree.
pub fn usual(mesh: &Mesh, degree: u32) -> Scheme {
    wgfem::builtin(Method::new(wgfem::default_family(mesh), degree))
}

/// The interior faces in a plane.
pub fn plane(mesh: &Mesh, axis: usize, at: f64) -> Vec<wgfem::FaceId> {
    let is_in = |face: &wgfem::FaceId| (mesh.face_centroid(*face)[axis] - at).abs() < 1e-12;
    mesh.faces().filter(|&face| mesh.face_cells(face).1.is_some()).filter(is_in).collect()
}

/// Small meshes of the unit square and cube, with a plane of faces at x = 1/2.
pub fn halved() -> Vec<Mesh> {
    use GridKind::{Cuboids, Dodecagons, Rectangles, Tetrahedra, Trapezoids, Triangles};
    let plain = [
        (Triangles, 4),
        (Rectangles, 4),
        (Trapezoids, 4),
        (Tetrahedra, 2),
        (Cuboids, 2),
        (Dodecagons, 2),
    ];
    let meshes = plain.into_iter().map(|(kind, n)| scrambled(&grid(kind, n), 5, |x| x));
    meshes
        .filter(|mesh| {
            (plane(mesh, 0, 0.5).iter().map(|&face| mesh.face_measure(face)).sum::<f64>() - 1.0)
                .abs()
                < 1e-9
        })
        .collect()
}
