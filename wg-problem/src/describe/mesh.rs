//! A mesh's cells, names and quality, and the methods that suit it.

use serde_json::{Value as Json, json};
use wgfem::{
    FaceId, Mesh,
    mesh::{Group, PeriodicSides, Quality},
};

use crate::layout::{self, counted, rounded, section};

/// What `wgfem mesh` prints.
pub struct MeshSummary<'m> {
    mesh: &'m Mesh,
    boundary_faces: usize,
    quality: Quality,
    links: Vec<PeriodicSides>,
    methods: Vec<&'static str>,
    default_method: &'static str,
}

impl<'m> MeshSummary<'m> {
    /// Measures the cells.
    pub fn new(mesh: &'m Mesh) -> Self {
        Self {
            mesh,
            boundary_faces: mesh.faces().filter(|&face| mesh.face_cells(face).1.is_none()).count(),
            quality: mesh.quality(),
            links: mesh.periodic_links().unwrap_or_default(),
            methods: wgfem::suitable_families(mesh)
                .into_iter()
                .map(|family| family.name())
                .collect(),
            default_method: wgfem::default_family(mesh).name(),
        }
    }

    fn interior_faces(&self, group: &Group<FaceId>) -> usize {
        group.members().iter().filter(|&&face| self.mesh.face_cells(face).1.is_some()).count()
    }

    /// For programs.
    pub fn json(&self) -> Json {
        let (mesh, d) = (self.mesh, self.mesh.dimension());
        let (lower, upper) = mesh.bounding_box();
        let own = mesh.boundaries().iter().filter(|group| !group.is_box_side());
        let boundaries = mesh.boundaries().iter().map(|group| {
            json!({
                "name": group.name(),
                "tag": group.tag(),
                "faces": group.members().len(),
                "interior_faces": self.interior_faces(group),
                "box_side": group.is_box_side(),
            })
        });
        let regions = mesh.regions().iter();
        let region = |group: &Group<_>| {
            let cells = group.members().len();
            json!({ "name": group.name(), "tag": group.tag(), "cells": cells })
        };
        let fields = mesh.cell_fields().iter().map(|field| (field.name(), field.components()));
        let points = mesh.named_points().iter().map(|group| {
            let at = Json::from_iter(group.members().iter().map(|point| &point[..d]));
            json!({ "name": group.name(), "tag": group.tag(), "at": at })
        });
        let curves = mesh.named_curves().iter().map(|group| {
            json!({ "name": group.name(), "tag": group.tag(), "pieces": group.members().len() })
        });
        let link = |link: &PeriodicSides| json!({ "translation": link.translation()[..d], "faces": link.first().len() });
        let quality = &self.quality;
        let shapes = quality.shapes().iter().map(|(shape, count)| (shape.to_string(), *count));
        json!({
            "dimension": d,
            "cells": mesh.cell_count(),
            "faces": mesh.face_count(),
            "boundary_faces": self.boundary_faces,
            "vertices": mesh.vertex_count(),
            "pieces": mesh.pieces().0,
            "measure": mesh.measure(),
            "lower": lower[..d],
            "upper": upper[..d],
            "cell_types": Json::from_iter(shapes),
            "boundary_names": Json::from_iter(own.filter_map(Group::name)),
            "region_names": Json::from_iter(regions.clone().filter_map(Group::name)),
            "boundaries": Json::from_iter(boundaries),
            "regions": Json::from_iter(regions.map(region)),
            "points": Json::from_iter(points),
            "curves": Json::from_iter(curves),
            "corner_point_shape": mesh.corner_point_shape(),
            "periodic_links": Json::from_iter(self.links.iter().map(link)),
            "fields": Json::from_iter(fields),
            "quality": {
                "measure_range": quality.measure_range(),
                "diameter_range": quality.diameter_range(),
                "mean_aspect_ratio": quality.mean_aspect_ratio(),
                "max_aspect_ratio": quality.max_aspect_ratio(),
                "worst_cell": quality.worst_cell().index(),
                "shortest_relative_edge": quality.shortest_relative_edge(),
                "non_convex_cells": quality.non_convex_cells(),
                "most_faces": quality.most_faces(),
            },
            "methods": self.methods,
            "default_method": self.default_method,
            "warnings": mesh.warnings(),
        })
    }

    /// For people.
    pub fn text(&self) -> String {
        let mesh = self.mesh;
        let shapes: Vec<_> =
            self.quality.shapes().iter().map(|(shape, count)| format!("{count} {shape}")).collect();
        let facts = layout::facts([
            (
                "Mesh",
                format!(
                    "{}D, {}, {}",
                    mesh.dimension(),
                    counted(mesh.pieces().0, "piece"),
                    layout::extent(mesh)
                ),
            ),
            ("Cells", format!("{} ({})", mesh.cell_count(), shapes.join(", "))),
            ("Faces", format!("{} ({} on the boundary)", mesh.face_count(), self.boundary_faces)),
            ("Vertices", mesh.vertex_count().to_string()),
            (if mesh.dimension() == 2 { "Area" } else { "Volume" }, rounded(mesh.measure(), 9)),
            ("Methods", self.methods.join(", ")),
            ("Default", self.default_method.into()),
        ]);
        let regions = mesh.regions().iter().map(|group| row(group, "cell"));
        let boundaries =
            mesh.boundaries().iter().filter(|group| !group.members().is_empty()).map(|group| {
                let inside = Some(self.interior_faces(group)).filter(|count| *count > 0);
                row(group, "face")
                    .into_iter()
                    .chain(inside.map(|count| format!("{count} inside")))
                    .collect()
            });
        let fields = mesh
            .cell_fields()
            .iter()
            .map(|field| vec![field.name().into(), counted(field.components(), "column")]);
        let links = self.links.iter().map(|link| {
            let by = layout::point(&link.translation()[..mesh.dimension()]);
            vec![format!("by {by}"), counted(link.first().len(), "face")]
        });
        facts
            + &section("Regions", regions)
            + &section("Boundaries", boundaries)
            + &section("Points", mesh.named_points().iter().map(|group| row(group, "point")))
            + &section("Curves", mesh.named_curves().iter().map(|group| row(group, "piece")))
            + &section("Periodic links", links)
            + &section("Cell fields", fields)
            + &layout::titled("Quality", &self.quality_text())
    }

    fn quality_text(&self) -> String {
        let (mesh, quality) = (self.mesh, &self.quality);
        let range = |(least, most)| format!("{} to {}", rounded(least, 4), rounded(most, 4));
        let [mean, worst] =
            [quality.mean_aspect_ratio(), quality.max_aspect_ratio()].map(|x| rounded(x, 3));
        let place = layout::point(&mesh.cell_centroid(quality.worst_cell())[..mesh.dimension()]);
        layout::facts([
            ("Cell measure", range(quality.measure_range())),
            ("Cell diameter", range(quality.diameter_range())),
            (
                "Aspect ratio",
                format!("mean {mean}, worst {worst} in cell {} at {place}", quality.worst_cell()),
            ),
            (
                "Shortest edge",
                format!("{} of its cell's diameter", rounded(quality.shortest_relative_edge(), 3)),
            ),
            ("Non-convex cells", quality.non_convex_cells().to_string()),
            ("Most faces of a cell", quality.most_faces().to_string()),
        ])
    }
}

fn row<Id>(group: &Group<Id>, member: &str) -> Vec<String> {
    let tag = group.tag().map(|tag| format!("tag {tag}")).unwrap_or_default();
    vec![group.name().unwrap_or("(no name)").into(), tag, counted(group.members().len(), member)]
}
