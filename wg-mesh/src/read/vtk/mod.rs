//! VTK's XML and legacy formats. Both are read into a [`Dataset`].

mod attributes;
mod cells;
mod lattice;
mod legacy;
mod numbers;
mod payload;
mod topology;
mod tree;
mod xml;

use std::collections::{BTreeMap, BTreeSet, HashMap};

pub use legacy::read as read_legacy;
pub use xml::read as read_xml;

use super::Result;
use super::elements::Elements;
use crate::builder::Source;
use crate::error::counted;
use crate::lists::Lists;
use crate::lookup::Aside;
use crate::memory::reserve;
use crate::vtu::REGION;
use crate::{CellField, MeshBuilder, MeshError, Point};

/// The cell arrays that number regions, in order of preference and in lower case.
const TAG_ARRAYS: &[&str] = &[
    REGION,
    "gmsh:physical",
    "attribute",
    "material",
    "materialids",
    "materialid",
    "material_id",
    "regionid",
    "cellentityids",
    "medit:ref",
    "mat_id",
    "matid",
    "materials",
    "material_ids",
    "region_id",
    "regions",
    "cell_tags",
    "subdomain",
    "subdomains",
    "marker",
    "elementblockids",
    "tetgen:ref",
    "nastran:ref",
    "netgen:index",
    "su2:tag",
    "ugrid:ref",
    "avsucd:material",
];

const GHOST_FLAGS: &str = "vtkGhostType";
/// What VTK had before [`GHOST_FLAGS`]: any level but 0 marks a copy.
const GHOST_LEVELS: &str = "vtkGhostLevels";
const DUPLICATE_CELL: u8 = 1;
const REFINED_CELL: u8 = 8;
const HIDDEN_CELL: u8 = 32;
const HIDDEN_POINT: u8 = 2;

const POINT_DATA: &str = "point data (ParaView's filter Point Data to Cell Data converts it)";
const FIELD_DATA: &str = "field data, which belong to no cell";
const TEXT_DATA: &str = "a cell array of text, not of numbers";

#[derive(Default)]
struct Dataset {
    points: Vec<Point>,
    /// The relative error of the stored coordinates.
    rounding: f64,
    types: Vec<u8>,
    /// The points of each cell. For a polyhedron: the number of faces, then the length and the
    /// points of each.
    nodes: Lists<usize>,
    /// The line of each cell, where the format gives it one.
    lines: Vec<usize>,
    cell_arrays: Vec<CellField>,
    /// The place of each name in `cell_arrays`.
    array_numbers: HashMap<String, usize>,
    /// VTK hides refined cells, and those at a hidden point, only in structured datasets.
    is_structured: bool,
    /// Empty, or one for each point.
    hidden_points: Vec<bool>,
    region_names: BTreeMap<i64, String>,
    asides: Vec<Aside>,
    warnings: Vec<String>,
}

impl Dataset {
    fn note_field_data(&mut self, name: &str, values: &[f64]) {
        match (name.split_once(':'), values) {
            (Some((REGION, name)), &[number]) => {
                self.region_names.insert(number as i64, name.into());
            }
            _ => self.asides.push(Aside::named(name, FIELD_DATA)),
        }
    }

    /// The cell array of this name, which starts empty.
    fn cell_array(&mut self, name: &str, components: usize) -> &mut CellField {
        let number = *self.array_numbers.entry(name.into()).or_insert_with(|| {
            self.cell_arrays.push(CellField { name: name.into(), components, values: Vec::new() });
            self.cell_arrays.len() - 1
        });
        &mut self.cell_arrays[number]
    }

    fn warn_of_namesake(&mut self, name: &str, kept: &str) {
        self.warnings.push(format!(
            "the file has several cell arrays named `{name}`; like VTK, wgfem uses the {kept}"
        ));
    }

    fn integers(&self, name: &str) -> Option<&CellField> {
        let is_named = |array: &&CellField| array.name.eq_ignore_ascii_case(name);
        self.cell_arrays.iter().filter(is_named).find(|array| array.could_be_tags())
    }

    /// Whether a cell is blanked, or a copy of another piece's.
    fn hidden_cells(&self) -> impl Fn(usize) -> bool {
        let [flags, levels] = [GHOST_FLAGS, GHOST_LEVELS].map(|name| self.integers(name));
        let mask = DUPLICATE_CELL | HIDDEN_CELL | if self.is_structured { REFINED_CELL } else { 0 };
        let points = if self.is_structured { &self.hidden_points[..] } else { &[] };
        move |cell| {
            flags.is_some_and(|flags| flags.values[cell] as u8 & mask != 0)
                || levels.is_some_and(|levels| levels.values[cell] > 0.0)
                || (!points.is_empty()
                    && self.nodes[cell].iter().any(|&v| points.get(v) == Some(&true)))
        }
    }

    fn check_arrays(&self) -> Result<()> {
        let count = self.types.len();
        let is_wrong = |array: &&CellField| array.values.len() != count * array.components;
        match self.cell_arrays.iter().find(is_wrong) {
            None => Ok(()),
            Some(array) => Err(MeshError::invalid(format!(
                "the cell array `{}` does not have one entry for each of the {count} cells",
                array.name
            ))),
        }
    }

    fn elements(&self, points: Vec<Point>) -> Result<Elements> {
        let count = self.types.len();
        let bytes = size_of::<Source>() * count + 4 * self.nodes.items().len();
        reserve(bytes, || format!("reading {}", counted(count, "cell")))?;
        let mut elements = Elements::default();
        elements.points = points;
        let tags = TAG_ARRAYS.iter().find_map(|name| self.integers(name));
        let is_hidden = self.hidden_cells();
        for cell in 0..count {
            let (kind, nodes) = (self.types[cell], &self.nodes[cell]);
            if is_hidden(cell) {
                elements.excuse(if kind == cells::POLYHEDRON { &[] } else { nodes });
                continue;
            }
            let source = Source { line: self.lines.get(cell).copied().unwrap_or(0), number: cell };
            let (dimension, added) = cells::add(kind, nodes, source, &mut elements)
                .map_err(|error| error.on_line(source.line))?;
            if let Some(tags) = tags {
                let key = (dimension, tags.values[cell] as i64);
                elements.groups.entry(key).or_default().extend(added);
            }
        }
        let dimension = elements.dimension();
        let named = |(&tag, name): (&i64, &String)| {
            let key = (dimension, tag);
            elements.groups.contains_key(&key).then(|| (key, name.clone()))
        };
        elements.names = self.region_names.iter().filter_map(named).collect();
        if tags.is_none() && dimension == 3 && elements.layers[2].cells.len() > 0 {
            let cells = counted(elements.layers[2].cells.len(), "2D cell");
            elements.warnings.push(format!("ignored {cells} among the 3D cells"));
        }
        let faces = &elements.layers[dimension.saturating_sub(1)].sources;
        for array in &self.cell_arrays {
            if tags.is_none_or(|tags| tags.name != array.name) {
                elements.asides.extend(unused_tags(array, faces));
            }
        }
        Ok(elements)
    }

    fn into_builder(mut self) -> Result<MeshBuilder> {
        self.check_arrays()?;
        let points = std::mem::take(&mut self.points);
        let mut builder = self.elements(points)?.into_builder("")?;
        builder.rounding = self.rounding;
        builder.asides.extend(self.asides);
        self.warnings.dedup();
        builder.warnings.extend(self.warnings);
        let cells = builder.sources.len();
        for CellField { name, components: n, values } in self.cell_arrays {
            reserve(8 * n * cells, || format!("the cell array `{name}`"))?;
            let mut rows = Vec::with_capacity(n * cells);
            builder.sources.iter().for_each(|cell| rows.extend(&values[n * cell.number..][..n]));
            builder.fields.push(CellField { name, components: n, values: rows });
        }
        Ok(builder)
    }
}

/// The values on `faces` of an array that does not give the tags, if they are few enough to be
/// meant as tags.
fn unused_tags(array: &CellField, faces: &[Source]) -> Vec<Aside> {
    const MOST: usize = 64;
    let mut tags = BTreeSet::new();
    for value in faces.iter().map(|face| array.values[array.components * face.number]) {
        tags.insert(value as i64);
        if array.components > 1 || value.fract() != 0.0 || tags.len() > MOST {
            return Vec::new();
        }
    }
    let what = format!(
        "a value of the cell array `{}` (name that array `{REGION}` to take tags from it)",
        array.name
    );
    tags.into_iter().map(|tag| Aside { name: None, tag: Some(tag), what: what.clone() }).collect()
}
