//! Named sets of cells and faces, and data on cells.

use crate::{CellId, FaceId, Mesh};

/// A region (of cells), a boundary (of faces), or some points or a curve, known by a name, a tag
/// or both.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Group<Id> {
    pub(crate) name: Option<String>,
    pub(crate) tag: Option<i64>,
    pub(crate) side: bool,
    pub(crate) members: Vec<Id>,
}

impl<Id> Group<Id> {
    pub(crate) fn new(name: Option<String>, tag: Option<i64>, members: Vec<Id>) -> Self {
        Self { name, tag, side: false, members }
    }

    /// The same name and tag for other members.
    pub(crate) fn with<Other>(&self, members: Vec<Other>) -> Group<Other> {
        Group::new(self.name.clone(), self.tag, members)
    }

    /// The name, if the group has one.
    pub fn name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The number that the file gave the group.
    pub fn tag(&self) -> Option<i64> {
        self.tag
    }

    /// The name, or else the tag in decimal.
    pub fn label(&self) -> String {
        self.name.clone().or(self.tag.map(|tag| tag.to_string())).unwrap_or_default()
    }

    /// Whether this is one of the bounding-box sides `xmin` to `zmax` that every mesh is given.
    /// Such a side is empty if no face lies in it, as on a disc.
    pub fn is_box_side(&self) -> bool {
        self.side
    }

    /// The members. Cells and faces are in ascending order.
    pub fn members(&self) -> &[Id] {
        &self.members
    }
}

/// An array with the same number of values for every cell.
#[derive(Clone, Debug, PartialEq)]
pub struct CellField {
    pub(crate) name: String,
    pub(crate) components: usize,
    pub(crate) values: Vec<f64>,
}

impl CellField {
    /// The name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of values per cell.
    pub fn components(&self) -> usize {
        self.components
    }

    /// The values, cell after cell. They are NaN for cells that the file gave none.
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Whether the field is one whole number for each cell.
    pub(crate) fn could_be_tags(&self) -> bool {
        self.components == 1 && self.values.iter().all(|value| value.fract() == 0.0)
    }

    /// Whether the field could number regions, and gives some cell this `tag`.
    #[doc(hidden)]
    pub fn has_tag(&self, tag: i64) -> bool {
        self.could_be_tags() && self.values.contains(&(tag as f64))
    }
}

impl Mesh {
    /// The groups of cells. A cell may be in several, or in none.
    pub fn regions(&self) -> &[Group<CellId>] {
        &self.labels.regions
    }

    /// The groups of faces, also of interior ones, followed by the sides of the bounding box:
    /// `xmin`, `xmax` and so on, unless the file uses such a name itself.
    pub fn boundaries(&self) -> &[Group<FaceId>] {
        &self.labels.boundaries
    }

    /// The arrays of data on cells.
    pub fn cell_fields(&self) -> &[CellField] {
        &self.labels.fields
    }
}
