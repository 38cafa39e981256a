//! Finding groups and fields by name or tag, and saying where else the mesh's file has that name.

use crate::{CellField, CellId, FaceId, Group, Mesh, MeshError};

const REGION: &str = "region";
const BOUNDARY: &str = "boundary";
const FIELD: &str = "cell field";
const POINT: &str = "a physical point, which has no faces or cells (it can be a well)";
const CURVE: &str = "a physical curve, which in 3D has no faces or cells (it can be a well)";

/// The most cell arrays that a message lists for one tag.
const LISTED: usize = 3;

/// Something that a file names or numbers, but that is no region, boundary or cell field.
#[derive(Clone, Debug)]
pub(crate) struct Aside {
    pub name: Option<String>,
    pub tag: Option<i64>,
    /// What it is, as the end of "NAME is", with what to do about that.
    pub what: String,
}

impl Aside {
    pub fn named(name: impl Into<String>, what: &str) -> Self {
        Self { name: Some(name.into()), tag: None, what: what.into() }
    }
}

fn by_tag<Id>(groups: &[Group<Id>], tag: i64) -> Option<&[Id]> {
    groups.iter().find(|group| group.tag == Some(tag)).map(Group::members)
}

pub(crate) fn by_name<'a, Id>(groups: &'a [Group<Id>], name: &str) -> Option<&'a [Id]> {
    let named = groups.iter().find(|group| group.name() == Some(name));
    named.map(Group::members).or_else(|| by_tag(groups, name.parse().ok()?))
}

impl Mesh {
    /// The cells of the region with this name, or else with this tag in decimal.
    pub fn region(&self, name: &str) -> Result<&[CellId], MeshError> {
        by_name(self.regions(), name).ok_or_else(|| self.no_group(self.regions(), REGION, name))
    }

    /// The faces of the boundary with this name, or else with this tag in decimal.
    pub fn boundary(&self, name: &str) -> Result<&[FaceId], MeshError> {
        let groups = self.boundaries();
        by_name(groups, name).ok_or_else(|| self.no_group(groups, BOUNDARY, name))
    }

    /// The cells of the region with this tag.
    pub fn region_by_tag(&self, tag: i64) -> Result<&[CellId], MeshError> {
        let groups = self.regions();
        by_tag(groups, tag).ok_or_else(|| self.no_group(groups, REGION, &tag.to_string()))
    }

    /// The faces of the boundary with this tag.
    pub fn boundary_by_tag(&self, tag: i64) -> Result<&[FaceId], MeshError> {
        let groups = self.boundaries();
        by_tag(groups, tag).ok_or_else(|| self.no_group(groups, BOUNDARY, &tag.to_string()))
    }

    /// The array of data on cells with this name.
    pub fn cell_field(&self, name: &str) -> Result<&CellField, MeshError> {
        let fields = self.cell_fields();
        fields.iter().find(|field| field.name == name).ok_or_else(|| {
            MeshError::unknown(FIELD, name, fields.iter().map(|f| f.name.clone()).collect())
                .found_as(self.whereabouts(FIELD, name))
        })
    }

    fn no_group<Id>(&self, groups: &[Group<Id>], kind: &'static str, name: &str) -> MeshError {
        let mut error = MeshError::unknown(kind, name, groups.iter().map(Group::label).collect());
        if let (MeshError::UnknownName { available, suggestion, .. }, Ok(_)) =
            (&mut error, name.parse::<i64>())
        {
            // Someone who asks by number wants to see the numbers.
            *suggestion = None;
            for (label, group) in available.iter_mut().zip(groups) {
                if let (Some(_), Some(tag)) = (&group.name, group.tag) {
                    *label += &format!(" (tag {tag})");
                }
            }
        }
        error.found_as(self.whereabouts(kind, name))
    }

    /// What a name or tag stands for, given that it is none of the `kind` that was asked for.
    pub(crate) fn whereabouts(&self, kind: &str, name: &str) -> Vec<String> {
        let (tag, fields) = (name.parse::<i64>().ok(), self.cell_fields());
        let others = [
            (REGION, "a region", by_name(self.regions(), name).is_some()),
            (BOUNDARY, "a boundary", by_name(self.boundaries(), name).is_some()),
            (POINT, POINT, by_name(self.named_points(), name).is_some()),
            (CURVE, CURVE, by_name(self.named_curves(), name).is_some()),
            (FIELD, "a cell array", fields.iter().any(|field| field.name == name)),
        ];
        let others = others.into_iter().filter(|&(other, _, found)| found && other != kind);
        let mut places: Vec<String> = others.map(|(_, what, _)| what.into()).collect();
        if let (REGION, Some(tag)) = (kind, tag) {
            let holders = fields.iter().filter(|field| field.has_tag(tag)).take(LISTED);
            places.extend(holders.map(|f| format!("a value of the cell array `{}`", f.name)));
        }
        let is_meant = |aside: &&Aside| {
            aside.name.as_deref() == Some(name) || (tag.is_some() && aside.tag == tag)
        };
        places.extend(self.labels.asides.iter().filter(is_meant).map(|aside| aside.what.clone()));
        places.dedup();
        places
    }
}
