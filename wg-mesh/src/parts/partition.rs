//! The ways to get a mesh in parts.

use std::io;
use std::path::Path;

use wg_team::{Shared, Team};

use super::bisection::divide;
use super::{Reach, file};
use crate::bounds::Bounds;
use crate::{FaceId, Grid, Mesh, MeshError, Point, write_atomically};

/// With fewer cells than this for each process, a mesh is made whole, which balances it better.
const FEW: usize = 256;

/// Divides a mesh among the processes of a [`Team`].
///
/// A part has the neighbours of its own cells. Periodic sides and wells join cells that are far
/// apart, so they must be named here. All processes make the same calls; so they do for
/// [`Mesh::refine`] and [`Mesh::retain`] on their parts.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Partition {
    /// The boundaries that make up each side.
    pairs: Vec<[Vec<String>; 2]>,
    /// Each with its radius.
    wells: Vec<(WellPlace, f64)>,
    /// The corners of boxes that all processes hold besides.
    surroundings: Vec<[Point; 2]>,
}

#[derive(Clone, Debug)]
enum WellPlace {
    Straight([Point; 2]),
    Named(String),
}

impl Partition {
    /// For a problem without wells, whose only periodic sides are the mesh's own links.
    pub fn new() -> Self {
        Self::default()
    }

    /// Provides for two boundaries that repeat each other. Their faces must match already.
    pub fn periodic(self, first: &str, second: &str) -> Self {
        self.periodic_sides([vec![first.into()], vec![second.into()]])
    }

    /// The same where a side has several boundaries.
    #[doc(hidden)]
    pub fn periodic_sides(mut self, sides: [Vec<String>; 2]) -> Self {
        self.pairs.push(sides);
        self
    }

    /// Provides for a well between two points, which may be the same. Its radius may be 0.
    /// Under an anisotropic K a solve may warn that it needs a larger one here.
    pub fn well(mut self, from: Point, to: Point, radius: f64) -> Self {
        self.wells.push((WellPlace::Straight([from, to]), radius));
        self
    }

    /// The same for a well on a named point, curve or axis of the mesh.
    pub fn well_on(mut self, name: &str, radius: f64) -> Self {
        self.wells.push((WellPlace::Named(name.into()), radius));
        self
    }

    /// Provides for wells that need all the cells that meet some boxes, given by their corners.
    #[doc(hidden)]
    pub fn surroundings(self, surroundings: Vec<[Point; 2]>) -> Self {
        Self { surroundings, ..self }
    }

    /// Whether a mesh in parts lacks some of those cells.
    #[doc(hidden)]
    pub fn exceeds(&self, mesh: &Mesh) -> bool {
        if self.surroundings.is_empty() {
            return false;
        }
        let is_needed = self.reach_of_surroundings().common(mesh);
        mesh.team().any(mesh.cells().any(|cell| is_needed[cell.index()] && !mesh.is_common(cell)))
    }

    fn reach_of_surroundings(&self) -> Reach {
        let bounds = |corners: &[Point; 2]| Bounds::of(corners.map(crate::Vector::from));
        Reach { surroundings: self.surroundings.iter().map(bounds).collect(), ..Reach::default() }
    }

    /// Each process makes its own part of a grid.
    pub fn grid(&self, team: &Team, grid: &Grid) -> Result<Mesh, MeshError> {
        team.together(|| {
            let lines = grid.lines_for(team.size())?;
            if team.is_alone() || grid.cell_count(&lines) < FEW * team.size() {
                return self.share(team, || grid.build());
            }
            let reach = self.reach(&grid.outline(&lines)?);
            Ok(grid.part(&lines, (team.rank(), team.size()), reach)?.settle(team))
        })
    }

    /// Reads a mesh file on one process and hands it out. Of a file from [`write`](Self::write), each
    /// reads its own part, with the periodic sides and the wells that it was written for.
    pub fn read(&self, team: &Team, path: impl AsRef<Path>) -> Result<Mesh, MeshError> {
        let path = path.as_ref();
        if team.is_alone() || !Self::is_in_parts(team, path) {
            return self.share(team, || Mesh::read(path));
        }
        team.together(|| {
            let mut draft = file::read(path, team.rank(), team.size())?.into_draft()?;
            draft.mesh.labels.files = vec![path.into()];
            Ok(draft.settle(team))
        })
    }

    /// Whether a file is from [`write`](Self::write), as the first process sees it.
    #[doc(hidden)]
    pub fn is_in_parts(team: &Team, path: &Path) -> bool {
        team.any(team.rank() == 0 && file::is_in_parts(path))
    }

    /// Has the first process `make` a mesh, and hands it out.
    pub fn share<E: Shared + From<MeshError>>(
        &self,
        team: &Team,
        make: impl FnOnce() -> Result<Mesh, E>,
    ) -> Result<Mesh, E> {
        Ok(self.share_coarse(team, || Ok::<_, E>((make()?, 0)))?.0)
    }

    /// The same for a mesh that is yet to be refined so many times. That is begun on the whole mesh
    /// while it is small, or if it cannot be done in parts. It gives how many times are left.
    #[doc(hidden)]
    pub fn share_coarse<E: Shared + From<MeshError>>(
        &self,
        team: &Team,
        make: impl FnOnce() -> Result<(Mesh, usize), E>,
    ) -> Result<(Mesh, usize), E> {
        if team.is_alone() {
            return make();
        }
        team.together(|| {
            let (mut records, mut files) = (Vec::new(), Vec::new());
            if team.rank() == 0 {
                let (mut mesh, mut left) = make()?;
                mesh.require_whole("sharing it out")?;
                while left > 0
                    && (mesh.cell_count() < FEW * team.size() || !mesh.refines_in_parts())
                {
                    (mesh, left) = (mesh.refine()?, left - 1);
                }
                let reach = self.reach(&mesh);
                files = std::mem::take(&mut mesh.labels.files);
                divide(mesh, reach, team.size(), &mut |record| {
                    records.push(vec![(record, left)]);
                    Ok::<(), MeshError>(())
                })?;
            }
            records.resize_with(team.size(), Vec::new);
            let (record, left) = team.deliver(records).swap_remove(0).swap_remove(0);
            let mut draft = record.into_draft()?;
            draft.mesh.labels.files = files;
            Ok((draft.settle(team), left))
        })
    }

    /// Writes a whole mesh as a file of so many `parts`, which a failure leaves as it was.
    pub fn write(&self, mesh: Mesh, parts: usize, path: impl AsRef<Path>) -> io::Result<()> {
        if mesh.is_part() || !(1..=u32::MAX as usize).contains(&parts) {
            let cause = "it takes a whole mesh, and at least 1 part";
            return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
        }
        let reach = self.reach(&mesh);
        write_atomically(path, |out| {
            let mut writer = file::Writer::new(out)?;
            divide(mesh, reach, parts, &mut |record| writer.add(&record))?;
            writer.finish()
        })
    }

    /// Names that the mesh lacks are left for the problem to refuse.
    fn reach(&self, mesh: &Mesh) -> Reach {
        let faces = |names: &Vec<String>| -> Vec<FaceId> {
            names.iter().filter_map(|name| mesh.boundary(name).ok()).flatten().copied().collect()
        };
        let between =
            |[a, b]: &[Vec<String>; 2]| mesh.translation_between(&faces(a), &faces(b)).ok();
        let linked = mesh.labels.links.iter().filter_map(|link| link.translation.clone().ok());
        let mut reach = self.reach_of_surroundings();
        for by in self.pairs.iter().filter_map(between).chain(linked) {
            let is_known = |other: &crate::Vector| {
                (by - other).norm().min((by + other).norm()) <= 1e-9 * by.norm()
            };
            if !reach.translations.iter().any(is_known) {
                reach.translations.push(by);
            }
        }
        let axis = |name: &String| {
            let edges = faces(&vec![name.clone()]).into_iter();
            let Bounds { lower, upper } = Bounds::of(edges.flat_map(|edge| mesh.face_points(edge)));
            Vec::from_iter(
                (mesh.dimension == 2 && lower.y < upper.y).then(|| [lower, upper].map(Point::from)),
            )
        };
        for (course, radius) in &self.wells {
            let pieces = match course {
                WellPlace::Straight(ends) => vec![*ends],
                WellPlace::Named(name) => mesh.point_or_curve(name).unwrap_or_else(|_| axis(name)),
            };
            reach
                .wells
                .extend(pieces.iter().map(|ends| (ends.map(|end| mesh.embed(end)), *radius)));
        }
        reach
    }
}

impl From<MeshError> for io::Error {
    fn from(error: MeshError) -> Self {
        Self::other(error)
    }
}
