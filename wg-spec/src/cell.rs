//! Reference cells and their numbering, which `docs/architecture.md` draws.

use std::{borrow::Cow, fmt, str::FromStr};

use crate::names::{UnknownName, look_up};

/// A rational coordinate: numerator and positive denominator.
pub type Coordinate = (i64, i64);

/// The cell that an element is generated for. It serves every affine image of that cell.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Cell {
    /// Any triangle.
    Triangle,
    /// Any parallelogram.
    Parallelogram,
    /// Any convex quadrilateral.
    Quadrilateral,
    /// Any tetrahedron.
    Tetrahedron,
    /// Any parallelepiped.
    Parallelepiped,
    /// The affine images of the polygon with these vertices.
    Polygon(Cow<'static, [[Coordinate; 2]]>),
}

impl Cell {
    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.topology().dimension()
    }

    #[doc(hidden)]
    pub fn topology(&self) -> Topology {
        match self {
            Self::Triangle => Topology::Triangle,
            Self::Parallelogram => Topology::Parallelogram,
            Self::Quadrilateral => Topology::Quadrilateral,
            Self::Tetrahedron => Topology::Tetrahedron,
            Self::Parallelepiped => Topology::Parallelepiped,
            Self::Polygon(_) => Topology::Polygon,
        }
    }

    /// The number of faces, which are edges in 2D.
    pub fn face_count(&self) -> usize {
        match self {
            Self::Polygon(vertices) => vertices.len(),
            _ => self.topology().face_frames().len(),
        }
    }
}

impl fmt::Display for Cell {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.topology().fmt(f)
    }
}

impl FromStr for Cell {
    type Err = UnknownName;

    fn from_str(name: &str) -> Result<Self, UnknownName> {
        let choices = [
            ("triangle", Self::Triangle),
            ("parallelogram", Self::Parallelogram),
            ("quadrilateral", Self::Quadrilateral),
            ("tetrahedron", Self::Tetrahedron),
            ("parallelepiped", Self::Parallelepiped),
        ];
        match name.to_lowercase().as_str() {
            "rectangle" | "square" => Ok(Self::Parallelogram),
            "cuboid" | "cube" | "hexahedron" => Ok(Self::Parallelepiped),
            _ => look_up("cell", name, &choices),
        }
    }
}

/// A kind of cell, with or without a reference shape.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs)]
pub enum Topology {
    Triangle,
    Parallelogram,
    Quadrilateral,
    Polygon,
    Tetrahedron,
    Parallelepiped,
    Polyhedron,
}

impl Topology {
    /// None for the general polytopes, which have no one reference cell.
    pub fn reference_cell(self) -> Option<Cell> {
        let cells = [
            Cell::Triangle,
            Cell::Parallelogram,
            Cell::Quadrilateral,
            Cell::Tetrahedron,
            Cell::Parallelepiped,
        ];
        cells.into_iter().find(|cell| cell.topology() == self)
    }

    /// Every kind.
    pub const ALL: [Self; 7] = [
        Self::Triangle,
        Self::Parallelogram,
        Self::Quadrilateral,
        Self::Polygon,
        Self::Tetrahedron,
        Self::Parallelepiped,
        Self::Polyhedron,
    ];

    /// 2 or 3.
    pub const fn dimension(self) -> usize {
        match self {
            Self::Triangle | Self::Parallelogram | Self::Quadrilateral | Self::Polygon => 2,
            Self::Tetrahedron | Self::Parallelepiped | Self::Polyhedron => 3,
        }
    }

    /// A triangle or a tetrahedron.
    pub const fn is_simplex(self) -> bool {
        matches!(self, Self::Triangle | Self::Tetrahedron)
    }

    /// A parallelogram or a parallelepiped.
    pub const fn is_box(self) -> bool {
        matches!(self, Self::Parallelogram | Self::Parallelepiped)
    }

    /// The reference cell's vertices; none for a general polytope.
    pub const fn vertices(self) -> &'static [[i8; 3]] {
        match self {
            Self::Triangle => &[[0, 0, 0], [1, 0, 0], [0, 1, 0]],
            Self::Tetrahedron => &[[0, 0, 0], [1, 0, 0], [0, 1, 0], [0, 0, 1]],
            Self::Parallelogram | Self::Quadrilateral => {
                &[[-1, -1, 0], [1, -1, 0], [1, 1, 0], [-1, 1, 0]]
            }
            Self::Parallelepiped => &[
                [-1, -1, -1],
                [1, -1, -1],
                [1, 1, -1],
                [-1, 1, -1],
                [-1, -1, 1],
                [1, -1, 1],
                [1, 1, 1],
                [-1, 1, 1],
            ],
            Self::Polygon | Self::Polyhedron => &[],
        }
    }

    /// For each face of the reference cell, the vertex at the origin of the face's coordinates,
    /// then the vertex at the end of each of its axes. A polygon's face i runs from vertex i to
    /// vertex i + 1.
    pub const fn face_frames(self) -> &'static [&'static [usize]] {
        match self {
            Self::Triangle => &[&[1, 2], &[0, 2], &[0, 1]],
            Self::Tetrahedron => &[&[1, 2, 3], &[0, 2, 3], &[0, 1, 3], &[0, 1, 2]],
            Self::Parallelogram | Self::Quadrilateral => &[&[0, 3], &[1, 2], &[0, 1], &[3, 2]],
            Self::Parallelepiped => {
                &[&[0, 3, 4], &[1, 2, 5], &[0, 1, 4], &[3, 2, 7], &[0, 1, 3], &[4, 5, 7]]
            }
            Self::Polygon | Self::Polyhedron => &[],
        }
    }
}

impl fmt::Display for Topology {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&format!("{self:?}").to_lowercase())
    }
}
