//! Named points and curves. They are kept as coordinates, and so outlive any change of the cells.

use crate::lookup::by_name;
use crate::{Group, Mesh, MeshBuilder, MeshError, Point, VertexId};

/// The groups that are too thin to have cells or faces.
#[derive(Clone, Debug, Default)]
pub(crate) struct Marks {
    pub points: Vec<Group<Point>>,
    pub curves: Vec<Group<[Point; 2]>>,
}

impl MeshBuilder {
    /// Adds a group of points or of lines, each given by its nodes.
    pub(crate) fn add_mark(&mut self, dimension: usize, group: Group<&[VertexId]>) {
        let place = |node: &VertexId| {
            let point = self.points.get(node.index())?;
            Some([point.x, point.y, if self.dimension == 2 { 0.0 } else { point.z }])
        };
        let elements = group.members.iter();
        if dimension == 0 {
            let points = elements.flat_map(|nodes| nodes.iter()).filter_map(place);
            self.marks.points.push(group.with(points.collect()));
        } else {
            let pieces = elements.flat_map(|nodes| nodes.windows(2));
            let pieces = pieces.filter_map(|ends| Some([place(&ends[0])?, place(&ends[1])?]));
            self.marks.curves.push(group.with(pieces.collect()));
        }
        // A well need not be embedded in the cells.
        let nodes = group.members.concat().into_iter();
        self.spare.extend(nodes.filter(|node| node.index() < self.points.len()));
    }
}

impl Mesh {
    /// Gmsh's physical points. They need not be vertices, and [`retain`](Self::retain) may leave
    /// them outside the mesh.
    pub fn named_points(&self) -> &[Group<Point>] {
        &self.labels.marks.points
    }

    /// Gmsh's physical curves in 3D, as straight pieces. In 2D they are
    /// [`boundaries`](Self::boundaries).
    pub fn named_curves(&self) -> &[Group<[Point; 2]>] {
        &self.labels.marks.curves
    }

    /// The pieces of the point or curve with this name, or else with this tag in decimal. A point
    /// is a piece whose ends are the same.
    #[doc(hidden)]
    pub fn point_or_curve(&self, name: &str) -> Result<Vec<[Point; 2]>, MeshError> {
        let (points, curves) = (self.named_points(), self.named_curves());
        match (gather(points, name), gather(curves, name)) {
            (Some(points), None) => Ok(points.iter().map(|&point| [point; 2]).collect()),
            (None, Some(pieces)) => Ok(pieces),
            (Some(_), Some(_)) => Err(MeshError::invalid(format!(
                "`{name}` is both a physical point and a physical curve; give them different names"
            ))),
            (None, None) => {
                const KIND: &str = "physical point or curve";
                let labels = points.iter().map(Group::label).chain(curves.iter().map(Group::label));
                Err(MeshError::unknown(KIND, name, labels.collect())
                    .found_as(self.whereabouts(KIND, name)))
            }
        }
    }
}

/// One name may have several tags.
fn gather<T: Copy>(groups: &[Group<T>], name: &str) -> Option<Vec<T>> {
    let named = groups.iter().filter(|group| group.name() == Some(name));
    let members: Vec<T> = named.flat_map(Group::members).copied().collect();
    if members.is_empty() { by_name(groups, name).map(<[T]>::to_vec) } else { Some(members) }
}
