//! The arrays of an XML file that list the points of its cells.

use super::Dataset;
use super::cells::{POLYHEDRON, split_faces};
use super::numbers;
use super::tree::Element;
use super::xml::Document;
use crate::MeshError;
use crate::memory::reserve;
use crate::read::Result;

/// The arrays that describe `count` cells.
pub struct CellArrays<'a> {
    pub document: &'a Document<'a>,
    pub piece: &'a Element<'a>,
    pub section: &'a str,
    pub count: usize,
}

impl CellArrays<'_> {
    fn find(&self, name: &str) -> Option<&Element<'_>> {
        self.document.arrays(self.piece, self.section).find(|array| array.get("Name") == name)
    }

    fn values(&self, name: &str, expected: Option<usize>) -> Result<Vec<f64>> {
        let array = self.find(name).ok_or_else(|| {
            self.piece.error(&format!("has no array `{name}` in <{}>", self.section))
        })?;
        self.document.values(array, expected)
    }

    fn indices(&self, name: &str, expected: Option<usize>) -> Result<Vec<usize>> {
        numbers::indices(self.values(name, expected)?, &format!("the array `{name}`"))
    }

    /// An array of indices, and the ends of the lists in it.
    fn lists(
        &self,
        name: &str,
        offsets: &str,
        count: Option<usize>,
    ) -> Result<(Vec<usize>, Vec<usize>)> {
        let ends = self.indices(offsets, count)?;
        Ok((self.indices(name, Some(ends.last().copied().unwrap_or(0)))?, ends))
    }

    pub(super) fn append(
        &self,
        kind: Option<u8>,
        first_point: usize,
        dataset: &mut Dataset,
    ) -> Result<()> {
        let (nodes, ends) = self.lists("connectivity", "offsets", Some(self.count))?;
        let types = match kind {
            Some(kind) => vec![kind; self.count],
            None => numbers::cell_types(self.values("types", Some(self.count))?)?,
        };
        let bytes = size_of_val(&nodes[..]) + size_of::<&[usize]>() * self.count;
        reserve(bytes, || format!("reading {} cells", self.count))?;
        dataset.nodes.reserve(nodes.len());
        let mut polyhedra = if types.contains(&POLYHEDRON) {
            self.polyhedra(&types, first_point)?
        } else {
            Vec::new()
        }
        .into_iter();
        for (cell, &kind) in
            numbers::split(&nodes, &ends, "`connectivity`")?.into_iter().zip(&types)
        {
            if kind == POLYHEDRON {
                dataset.nodes.push(&polyhedra.next().unwrap_or_default());
            } else {
                cell.iter().for_each(|v| dataset.nodes.push_item(v + first_point));
                dataset.nodes.close(cell.len());
            }
        }
        dataset.types.extend(types);
        Ok(())
    }

    /// The faces of each polyhedron as [`Dataset`] holds them, from either of the two layouts.
    fn polyhedra(&self, types: &[u8], first_point: usize) -> Result<Vec<Vec<usize>>> {
        let stream = |faces: Vec<&[usize]>| {
            let face = |face: &&[usize]| {
                [face.len()]
                    .into_iter()
                    .chain(face.iter().map(|v| v + first_point))
                    .collect::<Vec<_>>()
            };
            std::iter::once(faces.len()).chain(faces.iter().flat_map(face)).collect()
        };
        fn of_polyhedra<T>(all: Vec<T>, types: &[u8]) -> impl Iterator<Item = T> {
            all.into_iter().zip(types).filter(|(_, kind)| **kind == POLYHEDRON).map(|pair| pair.0)
        }
        let streams: Option<_> = if self.find("face_connectivity").is_some() {
            let (nodes, ends) = self.lists("face_connectivity", "face_offsets", None)?;
            let faces = numbers::split(&nodes, &ends, "`face_connectivity`")?;
            let (numbers, ends) =
                self.lists("polyhedron_to_faces", "polyhedron_offsets", Some(self.count))?;
            // A short list can name long faces.
            let listed: usize = numbers.iter().filter_map(|&f| faces.get(f)).map(|f| f.len()).sum();
            reserve(2 * size_of::<usize>() * listed, || "reading the polyhedra".into())?;
            let cells =
                of_polyhedra(numbers::split(&numbers, &ends, "`polyhedron_to_faces`")?, types);
            cells
                .map(|cell| {
                    cell.iter().map(|&f| faces.get(f).copied()).collect::<Option<_>>().map(stream)
                })
                .collect()
        } else {
            // Other cells have the offset -1.
            let ends = of_polyhedra(self.values("faceoffsets", Some(self.count))?, types).collect();
            let ends = numbers::indices(ends, "the array `faceoffsets`")?;
            let all = self.indices("faces", ends.last().copied())?;
            numbers::split(&all, &ends, "`faces`")?
                .into_iter()
                .map(|cell| split_faces(cell).map(stream))
                .collect()
        };
        streams.ok_or_else(|| {
            MeshError::invalid("the faces of a polyhedron do not match their counts")
        })
    }
}
