//! A random mesh is written in a random dialect of each format, and read back.

mod gmsh;
mod plain;
mod vtk;

use std::fs;

use proptest::prelude::*;
use wg_mesh::{Mesh, Point};

use crate::support::seeded;

/// Names that look like comments, keywords and numbers.
const NAMES: [&str; 8] =
    ["sand", "#1", "!clay", "//a", "a # b", "grès, 1;2", "50% silt", "LOOKUP_TABLE x"];
/// The tag of the side x = 0.
const INLET: i64 = 7;

/// The choices of one case. This is SplitMix64.
struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_add(0x9E37_79B9_7F4A_7C15);
        let z = (self.0 ^ (self.0 >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        ((z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB) >> 32) as usize % count
    }

    fn flip(&mut self) -> bool {
        self.below(2) == 0
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    fn shuffle<T>(&mut self, items: &mut [T]) {
        (1..items.len()).for_each(|i| items.swap(i, self.below(i + 1)));
    }
}

/// Unit boxes along x and y, in any order of cells and points.
struct Sample {
    dimension: usize,
    points: Vec<Point>,
    cells: Vec<Vec<usize>>,
    /// For each cell, its region, which is 1 or 2, and its value of the field.
    tags: Vec<i64>,
    values: Vec<f64>,
    /// The faces of the side x = 0.
    inlet: Vec<Vec<usize>>,
    name: &'static str,
}

impl Sample {
    fn new(dice: &mut Dice, dimension: usize, simplices: bool) -> Self {
        let (nx, ny) = (1 + dice.below(3), 1 + dice.below(3));
        let mut places: Vec<[usize; 3]> = (0..(nx + 1) * (ny + 1) * (dimension - 1))
            .map(|p| [p % (nx + 1), p / (nx + 1) % (ny + 1), p / ((nx + 1) * (ny + 1))])
            .collect();
        dice.shuffle(&mut places);
        let (cells, sides): (&[&[usize]], &[&[usize]]) = match (dimension, simplices) {
            (2, true) => (&[&[0, 1, 3], &[0, 3, 2]], &[&[0, 2]]),
            (2, false) => (&[&[0, 1, 3, 2]], &[&[0, 2]]),
            (_, false) => (&[&[0, 1, 3, 2, 4, 5, 7, 6]], &[&[0, 2, 6, 4]]),
            (_, true) => (
                &[
                    &[0, 1, 3, 7],
                    &[0, 3, 2, 7],
                    &[0, 2, 6, 7],
                    &[0, 6, 4, 7],
                    &[0, 4, 5, 7],
                    &[0, 5, 1, 7],
                ],
                &[&[0, 2, 6], &[0, 6, 4]],
            ),
        };
        let in_box = |b: usize, corners: &[usize]| -> Vec<usize> {
            let place = |c: &usize| [b % nx + (c & 1), b / nx + (c >> 1 & 1), c >> 2];
            corners.iter().map(|c| places.iter().position(|p| *p == place(c)).unwrap()).collect()
        };
        let mut cells: Vec<_> =
            (0..nx * ny).flat_map(|b| cells.iter().map(move |cell| in_box(b, cell))).collect();
        dice.shuffle(&mut cells);
        Self {
            dimension,
            points: places.iter().map(|p| p.map(|i| 0.25 * i as f64)).collect(),
            tags: (0..cells.len()).map(|c| if c == 0 { 1 } else { dice.pick(&[1, 2]) }).collect(),
            values: (0..cells.len()).map(|c| c as f64 - 0.5).collect(),
            inlet: (0..ny).flat_map(|j| sides.iter().map(move |s| in_box(j * nx, s))).collect(),
            cells,
            name: dice.pick(&NAMES),
        }
    }

    fn any(dice: &mut Dice) -> Self {
        let (dimension, simplices) = (dice.pick(&[2, 3]), dice.flip());
        Self::new(dice, dimension, simplices)
    }

    /// The faces of the inlet and then the cells, with their dimensions, tags and values.
    fn elements(&self) -> Vec<(usize, &[usize], i64, f64)> {
        let faces = self.inlet.iter().map(|face| (self.dimension - 1, &face[..], INLET, 99.0));
        let cell = |c: usize| (self.dimension, &self.cells[c][..], self.tags[c], self.values[c]);
        faces.chain((0..self.cells.len()).map(cell)).collect()
    }

    fn assert_cells(&self, mesh: &Mesh) {
        assert_eq!((mesh.cell_count(), mesh.warnings()), (self.cells.len(), &[][..]));
        let sorted = |mut points: Vec<Point>| {
            points.sort_by(|a, b| a.partial_cmp(b).unwrap());
            points
        };
        for (cell, corners) in mesh.cells().zip(&self.cells) {
            assert_eq!(
                sorted(mesh.cell_vertices(cell).iter().map(|&v| mesh.point(v)).collect()),
                sorted(corners.iter().map(|&p| self.points[p]).collect())
            );
        }
    }

    /// `first` is the name or the tag of region 1.
    fn assert_groups(&self, mesh: &Mesh, first: &str) {
        let expected: Vec<_> = mesh.cells().filter(|cell| self.tags[cell.index()] == 1).collect();
        assert_eq!(mesh.region(first).unwrap(), expected);
        assert_eq!(mesh.boundary_by_tag(INLET).unwrap(), mesh.boundary("xmin").unwrap());
    }

    fn assert_field(&self, mesh: &Mesh) {
        assert_eq!(mesh.cell_field(self.name).unwrap().values(), self.values);
    }
}

/// A number as some format stores it.
#[derive(Clone, Copy)]
enum Number {
    Int(i64),
    Long(i64),
    Real(f64),
}

fn ints(values: impl IntoIterator<Item = usize>) -> Vec<Number> {
    values.into_iter().map(|value| Number::Int(value as i64)).collect()
}

fn reals(values: &[f64]) -> Vec<Number> {
    values.iter().copied().map(Number::Real).collect()
}

impl Number {
    fn bytes(self, big_endian: bool) -> Vec<u8> {
        let mut bytes = match self {
            Self::Int(n) => (n as i32).to_le_bytes().to_vec(),
            Self::Long(n) => n.to_le_bytes().to_vec(),
            Self::Real(x) => x.to_le_bytes().to_vec(),
        };
        if big_endian {
            bytes.reverse();
        }
        bytes
    }

    fn text(self, dice: &mut Dice) -> String {
        match (self, dice.below(3)) {
            (Self::Int(n) | Self::Long(n), _) => n.to_string(),
            (Self::Real(x), 0) => x.to_string(),
            (Self::Real(x), 1) => format!("{x:+.6E}"),
            (Self::Real(x), _) => format!("{x:e}").replace('e', "D"),
        }
    }
}

/// A file being written, with its numbers as text or as bytes.
struct Pen<'a> {
    dice: &'a mut Dice,
    bytes: Vec<u8>,
    binary: bool,
    big_endian: bool,
    separator: &'static str,
    /// What follows the numbers of a line.
    comment: &'static str,
}

impl<'a> Pen<'a> {
    fn new(dice: &'a mut Dice, binary: bool, big_endian: bool) -> Self {
        let separator = dice.pick(&[" ", "\t", "   "]);
        let comment = dice.pick(&["", " ", " # 1 \"a\"", " ! b", "\n// 2 3", "\n"]);
        Self { dice, bytes: Vec::new(), binary, big_endian, separator, comment }
    }

    fn line(&mut self, text: impl AsRef<str>) {
        self.bytes.extend(text.as_ref().bytes().chain([b'\n']));
    }

    fn row(&mut self, numbers: &[Number]) {
        if self.binary {
            return self.bytes.extend(numbers.iter().flat_map(|n| n.bytes(self.big_endian)));
        }
        let words: Vec<_> = numbers.iter().map(|number| number.text(self.dice)).collect();
        self.line(words.join(self.separator) + self.comment);
    }

    /// The file, with any line ends and in any encoding if it is text.
    fn finish(self) -> Vec<u8> {
        if self.binary {
            return self.bytes;
        }
        let end = self.dice.pick(&["\n", "\r\n", "\r"]);
        let text = String::from_utf8(self.bytes).unwrap().replace('\n', end);
        let marked = format!("\u{FEFF}{text}");
        match self.dice.below(5) {
            0 => marked.into(),
            1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
            2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
            3 => text.chars().map(|c| c as u8).collect(),
            _ => text.into(),
        }
    }
}

#[track_caller]
fn read(file: &[u8]) -> Mesh {
    Mesh::from_bytes(file).unwrap_or_else(|e| panic!("{e}\n{}", String::from_utf8_lossy(file)))
}

proptest! {
    #![proptest_config(seeded(128))]

    #[test]
    fn gmsh_is_read_back(seed: u64) {
        let dice = &mut Dice(seed);
        let sample = Sample::any(dice);
        let mesh = read(&gmsh::write(&sample, dice));
        sample.assert_cells(&mesh);
        sample.assert_groups(&mesh, sample.name);
        sample.assert_field(&mesh);
    }

    #[test]
    fn vtk_is_read_back(seed: u64) {
        let dice = &mut Dice(seed);
        let sample = Sample::any(dice);
        for file in [vtk::write_legacy(&sample, dice), vtk::write_xml(&sample, dice)] {
            let mesh = read(&file);
            sample.assert_cells(&mesh);
            sample.assert_groups(&mesh, "1");
            sample.assert_field(&mesh);
        }
    }

    #[test]
    fn fvca_is_read_back(seed: u64) {
        let dice = &mut Dice(seed);
        let sample = Sample::any(dice);
        let write = if sample.dimension == 2 { plain::write_fvca5 } else { plain::write_fvca6 };
        sample.assert_cells(&read(&write(&sample, dice)));
    }

    #[test]
    fn node_and_ele_files_are_read_back(seed: u64) {
        let (dice, folder) = (&mut Dice(seed), tempfile::tempdir().unwrap());
        let (dimension, is_rf) = dice.pick(&[(2, false), (3, false), (3, true)]);
        let simplices = !is_rf || dice.flip();
        let sample = Sample::new(dice, dimension, simplices);
        let files = plain::write_node_ele(&sample, is_rf, dice);
        let path = |extension| folder.path().join("m.1").with_added_extension(extension);
        files.iter().for_each(|(extension, bytes)| fs::write(path(*extension), bytes).unwrap());
        let mesh = Mesh::read(path(dice.pick(&["node", "ele"]))).unwrap();
        sample.assert_cells(&mesh);
        assert!(files.iter().all(|(extension, _)| mesh.files().contains(&path(*extension))));
        if !is_rf {
            sample.assert_groups(&mesh, "1");
        }
    }
}
