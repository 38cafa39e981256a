//! The XML format, for unstructured grids and polygonal data.

use std::borrow::Cow;
use std::collections::HashSet;

use super::cells::{POLY_LINE, POLY_VERTEX, POLYGON, STRIP};
use super::numbers::{self, NumberType};
use super::payload::{self, Compressor, Storage};
use super::topology::CellArrays;
use super::tree::{Element, broken, parse};
use super::{Dataset, FIELD_DATA, POINT_DATA, TEXT_DATA};
use crate::lookup::Aside;
use crate::memory::reserve;
use crate::read::Result;
use crate::read::scanner::Scanner;
use crate::text::decode;
use crate::vtu::REGION;
use crate::{MAX_CELLS, MAX_VERTICES, MeshBuilder, MeshError};

pub struct Document<'a> {
    elements: Vec<Element<'a>>,
    storage: Storage,
    appended: &'a [u8],
    /// The offsets of all appended arrays in ascending order, if they are in base64.
    base64_offsets: Option<Vec<usize>>,
}

pub fn read(bytes: &[u8]) -> Result<MeshBuilder> {
    // Appended raw data are not XML, so the parser gets only what comes before them.
    let (mut head, mut appended, mut open) = (bytes, &[][..], 0);
    if let Some(tag) = memchr::memmem::find(bytes, b"<AppendedData") {
        let content = memchr::memchr(b'>', &bytes[tag..]).map_or(bytes.len(), |i| tag + i + 1);
        let end = memchr::memmem::rfind(&bytes[content..], b"</AppendedData");
        let data = &bytes
            [content..content + end.ok_or_else(|| broken("<AppendedData> is never closed"))?];
        (head, appended, open) =
            (&bytes[..content], data.trim_ascii_start().get(1..).unwrap_or_default(), 2);
    }
    let text = decode(head);
    let elements = parse(&text, open)?;
    let root = elements
        .iter()
        .find(|e| e.name == "VTKFile")
        .ok_or_else(|| broken("there is no <VTKFile>"))?;
    let unsupported = |cause: String| MeshError::unsupported(cause).on_line(root.line);
    let kind = root.get("type").to_owned();
    if kind != "UnstructuredGrid" && kind != "PolyData" {
        return Err(unsupported(format!(
            "VTK files of type `{kind}` are not supported; save the data as one unstructured \
             grid (.vtu)"
        )));
    }
    let compressor = match root.get("compressor") {
        "" => None,
        "vtkZLibDataCompressor" => Some(Compressor::Zlib),
        "vtkLZ4DataCompressor" => Some(Compressor::Lz4),
        "vtkLZMADataCompressor" => Some(Compressor::Lzma),
        other => {
            return Err(unsupported(format!(
                "the compressor `{other}` is not supported; use zlib"
            )));
        }
    };
    let header =
        NumberType::new(root.attributes.get("header_type").map_or("UInt32", String::as_str));
    let header = header.ok_or_else(|| root.error("has an unknown header_type"))?;
    let storage = Storage { big_endian: root.get("byte_order") == "BigEndian", header, compressor };
    let base64_offsets = elements
        .iter()
        .any(|e| e.name == "AppendedData" && e.get("encoding") == "base64")
        .then(|| {
            let mut offsets: Vec<usize> =
                elements.iter().filter_map(|e| e.natural("offset", None).ok()).collect();
            offsets.sort_unstable();
            offsets
        });
    let document = Document { elements, storage, appended, base64_offsets };
    let mut dataset = Dataset::default();
    for grid in document.elements.iter().filter(|e| e.name == kind) {
        for array in document.all_arrays(grid, "FieldData") {
            match array.get("Name") {
                name if name.starts_with(REGION) && !is_text(array) => {
                    dataset.note_field_data(name, &document.values(array, None)?)
                }
                name => dataset.asides.push(Aside::named(name, FIELD_DATA)),
            }
        }
        for piece in document.children(grid, "Piece") {
            document.piece(piece, &mut dataset).map_err(|error| error.on_line(piece.line))?;
        }
    }
    dataset.into_builder()
}

fn is_text(array: &Element) -> bool {
    array.get("type") == "String"
}

impl<'a> Document<'a> {
    fn children<'s>(
        &'s self,
        parent: &'s Element,
        name: &'s str,
    ) -> impl Iterator<Item = &'s Element<'a>> {
        parent
            .children
            .iter()
            .map(|&child| &self.elements[child])
            .filter(move |child| child.name == name)
    }

    fn all_arrays<'s>(
        &'s self,
        parent: &'s Element,
        section: &'s str,
    ) -> impl Iterator<Item = &'s Element<'a>> {
        let children = self.children(parent, section).flat_map(|section| &section.children);
        let children = children.map(|&child| &self.elements[child]);
        children.filter(|child| matches!(child.name.as_str(), "DataArray" | "Array"))
    }

    /// The arrays of numbers in a section of `parent`.
    pub fn arrays<'s>(
        &'s self,
        parent: &'s Element,
        section: &'s str,
    ) -> impl Iterator<Item = &'s Element<'a>> {
        self.all_arrays(parent, section).filter(|array| !is_text(array))
    }

    /// Bits are stored in bytes.
    fn number_type(array: &Element) -> Result<NumberType> {
        let name = array.get("type");
        NumberType::new(if name == "Bit" { "UInt8" } else { name })
            .ok_or_else(|| array.error(&format!("has the unknown type `{name}`")))
    }

    /// The bytes that a binary array starts, or `None` for one in text.
    fn stored(&self, array: &Element) -> Result<Option<Cow<'a, [u8]>>> {
        let decoded = |text| payload::base64(text).map_err(|fault| array.error(fault));
        Ok(Some(match array.get("format") {
            "binary" if !array.text.is_empty() => decoded(array.text.as_bytes())?.into(),
            "appended" => {
                let start = array.natural("offset", None)?;
                let data = self.appended.get(start..).unwrap_or_default();
                let Some(offsets) = &self.base64_offsets else { return Ok(Some(data.into())) };
                let end = offsets.get(offsets.partition_point(|&offset| offset <= start));
                decoded(end.and_then(|end| data.get(..end - start)).unwrap_or(data))?.into()
            }
            _ => return Ok(None),
        }))
    }

    fn unpack(&self, array: &Element, data: &[u8], expected: Option<usize>) -> Result<Vec<f64>> {
        let (kind, is_bits) = (Self::number_type(array)?, array.get("type") == "Bit");
        let limit = expected.unwrap_or(u32::MAX as usize).saturating_mul(kind.width);
        let size = self.storage.claimed(data).unwrap_or(0).min(limit);
        let count = if is_bits { size.saturating_mul(8) } else { size / kind.width };
        let job = || format!("unpacking the {count} values of the array `{}`", array.get("Name"));
        reserve(count.saturating_mul(size_of::<f64>()).saturating_add(size), job)
            .map_err(|error| error.on_line(array.line))?;
        let bytes = self.storage.unpack(data, limit).map_err(|fault| array.error(fault))?;
        Ok(match is_bits {
            true => numbers::bits(&bytes, expected.unwrap_or(count)),
            false => kind.decode(&bytes, self.storage.big_endian),
        })
    }

    /// The values of an array, which must be `expected` in number if that is known.
    pub fn values(&self, array: &Element, expected: Option<usize>) -> Result<Vec<f64>> {
        Self::number_type(array)?;
        let mut values = Vec::new();
        if let Some(data) = self.stored(array)? {
            values = self.unpack(array, &data, expected)?;
        } else {
            let text = crate::read::prepare(array.text.as_bytes(), false);
            let mut scanner = Scanner::from_line(&text, array.text_line);
            while scanner.peek().is_some() {
                values.push(scanner.any_real("a number")?);
            }
        }
        match expected {
            Some(n) if n != values.len() => {
                Err(array
                    .error(&format!("has {} values, but the counts call for {n}", values.len())))
            }
            _ => Ok(values),
        }
    }

    /// A small compressed file can hold a huge piece, which is refused before any is unpacked.
    fn reserve_piece(&self, piece: &Element, points: usize) -> Result<()> {
        // Even a triangle has this much in its nodes, its source and its faces.
        const CELL_BYTES: usize = 80;
        if self.storage.compressor.is_none() {
            return Ok(());
        }
        let count = |key| piece.natural(key, Some(0)).map(|count| count.min(MAX_CELLS));
        let cells = count("NumberOfCells")? + count("NumberOfPolys")?;
        reserve(24 * points + CELL_BYTES * cells, || {
            format!("a mesh of {points} points and {cells} cells")
        })
    }

    fn piece(&self, piece: &Element, dataset: &mut Dataset) -> Result<()> {
        let (first_point, first_cell) = (dataset.points.len(), dataset.types.len());
        let count = piece.natural("NumberOfPoints", None)?;
        MeshError::check_limit(count.saturating_add(first_point), MAX_VERTICES, "points")?;
        if count == 0 {
            return Ok(());
        }
        self.reserve_piece(piece, count)?;
        let array =
            self.arrays(piece, "Points").next().ok_or_else(|| piece.error("has no <Points>"))?;
        let mut coordinates = self.values(array, Some(3 * count))?;
        Self::number_type(array)?.restore_precision(&mut coordinates);
        if let Some(i) = coordinates.iter().position(|x| !x.is_finite()) {
            return Err(array.error(&format!(
                "gives point {} the coordinate {}; it must be finite",
                i / 3,
                coordinates[i]
            )));
        }
        dataset.points.extend(numbers::points(&coordinates));
        dataset.rounding = dataset
            .rounding
            .max(Self::number_type(array)?.rounding(array.get("format") == "ascii"));
        for (section, kind) in [
            ("Cells", None),
            ("Verts", Some(POLY_VERTEX)),
            ("Lines", Some(POLY_LINE)),
            ("Polys", Some(POLYGON)),
            ("Strips", Some(STRIP)),
        ] {
            let count = piece.natural(&format!("NumberOf{section}"), Some(0))?;
            MeshError::check_limit(count.saturating_add(dataset.types.len()), MAX_CELLS, "cells")?;
            if count > 0 {
                CellArrays { document: self, piece, section, count }.append(
                    kind,
                    first_point,
                    dataset,
                )?;
            }
        }
        if first_point == 0 {
            let on_points = self.all_arrays(piece, "PointData").map(|array| (array, POINT_DATA));
            let texts = self.all_arrays(piece, "CellData").filter(|array| is_text(array));
            let unread = on_points.chain(texts.map(|array| (array, TEXT_DATA)));
            dataset
                .asides
                .extend(unread.map(|(array, what)| Aside::named(array.get("Name"), what)));
        }
        self.cell_data(piece, dataset.types.len() - first_cell, dataset)
    }

    fn cell_data(&self, piece: &Element, cells: usize, dataset: &mut Dataset) -> Result<()> {
        let mut seen = HashSet::new();
        for array in self.arrays(piece, "CellData") {
            let (name, components) =
                (array.get("Name"), array.natural("NumberOfComponents", Some(1))?);
            if !seen.insert(name) {
                dataset.warn_of_namesake(name, "first");
                continue;
            }
            let values = self.values(array, Some(components.saturating_mul(cells)))?;
            if !values.is_empty() {
                match &mut dataset.cell_array(name, components).values {
                    known if known.is_empty() => *known = values,
                    known => known.extend(values),
                }
            }
        }
        Ok(())
    }
}
