//! Arrays of VTK's number types. All are held as `f64`, which is exact for any valid index.

use crate::read::Result;

use crate::{MeshError, Point};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    Signed,
    Unsigned,
    Float,
}

#[derive(Clone, Copy)]
pub struct NumberType {
    class: Class,
    /// In bytes.
    pub width: usize,
}

impl NumberType {
    /// From its name in either format, in any case.
    pub fn new(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase();
        let name = name.strip_prefix("vtktype").unwrap_or(&name);
        let unsigned = name.strip_prefix("unsigned_").or(name.strip_prefix('u'));
        let integer = if unsigned.is_some() { Class::Unsigned } else { Class::Signed };
        let (class, width) = match unsigned.unwrap_or(name) {
            "int8" | "char" | "signed_char" => (integer, 1),
            "int16" | "short" => (integer, 2),
            "int32" | "int" | "vtkidtype" => (integer, 4),
            "int64" | "long" => (integer, 8),
            "float32" | "float" => (Class::Float, 4),
            "float64" | "double" => (Class::Float, 8),
            _ => return None,
        };
        Some(Self { class, width })
    }

    /// The relative error of coordinates of this type. VTK prints 6 and 11 digits.
    pub fn rounding(self, text: bool) -> f64 {
        match (self.class, self.width, text) {
            (Class::Float, 4, true) => 1e-5,
            (Class::Float, 4, false) => f32::EPSILON.into(),
            (Class::Float, _, true) => 1e-10,
            _ => 0.0,
        }
    }

    /// Rounds coordinates that were printed from single precision back to it, as VTK does. Values
    /// with more digits than that holds, or with so few that they were typed, stay as written.
    pub fn restore_precision(self, values: &mut [f64]) {
        let printed = |x: &f64| (*x as f32).to_string().parse() == Ok(*x);
        let typed = |x: &f64| format!("{x:.4e}").parse() == Ok(*x);
        if (self.class, self.width) == (Class::Float, 4)
            && values.iter().all(printed)
            && !values.iter().all(typed)
        {
            values.iter_mut().for_each(|x| *x = (*x as f32).into());
        }
    }

    pub fn decode(self, bytes: &[u8], big_endian: bool) -> Vec<f64> {
        let shift_in = |bits: u64, &byte: &u8| bits << 8 | u64::from(byte);
        let unused = 64 - 8 * self.width;
        let value = |bytes: &[u8]| {
            let bits = if big_endian {
                bytes.iter().fold(0, shift_in)
            } else {
                bytes.iter().rev().fold(0, shift_in)
            };
            match (self.class, self.width) {
                (Class::Float, 4) => f32::from_bits(bits as u32).into(),
                (Class::Float, _) => f64::from_bits(bits),
                (Class::Signed, _) => ((bits << unused) as i64 >> unused) as f64,
                (Class::Unsigned, _) => bits as f64,
            }
        };
        bytes.chunks_exact(self.width).map(value).collect()
    }
}

/// The first `count` bits, highest first, or all if there are fewer.
pub fn bits(bytes: &[u8], count: usize) -> Vec<f64> {
    (0..count.min(8 * bytes.len())).map(|i| (bytes[i / 8] >> (7 - i % 8) & 1).into()).collect()
}

pub fn indices(values: Vec<f64>, name: &str) -> Result<Vec<usize>> {
    let index = |x: f64| match x as usize {
        index if index as f64 == x && x < 1e15 => Ok(index),
        _ => Err(MeshError::invalid(format!("{name} holds {x}, which is no index"))),
    };
    values.into_iter().map(index).collect()
}

pub fn cell_types(values: Vec<f64>) -> Result<Vec<u8>> {
    let narrow = |n: usize| {
        u8::try_from(n).map_err(|_| MeshError::invalid(format!("{n} is no VTK cell type")))
    };
    indices(values, "the list of cell types")?.into_iter().map(narrow).collect()
}

pub fn points(values: &[f64]) -> Vec<Point> {
    values.as_chunks().0.to_vec()
}

/// Cuts `items` at the given ends, the last of which must be its length.
pub fn split<'a>(items: &'a [usize], ends: &[usize], name: &str) -> Result<Vec<&'a [usize]>> {
    let starts = std::iter::once(&0).chain(ends);
    let lists: Option<Vec<_>> =
        starts.zip(ends).map(|(&start, &end)| items.get(start..end)).collect();
    lists.filter(|_| ends.last().unwrap_or(&0) == &items.len()).ok_or_else(|| {
        MeshError::invalid(format!(
            "the offsets into {name} must increase up to its length, {}",
            items.len()
        ))
    })
}
