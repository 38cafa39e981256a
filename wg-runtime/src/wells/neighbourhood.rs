//! The cells round a well.

use std::{
    cmp::Reverse,
    collections::{BinaryHeap, HashMap},
};

use wg_mesh::{CellId, FaceId, Mesh, Point};

use super::{
    Vector,
    bore::Bore,
    ground::{Beyond, Ground},
    mirrors::Mirrors,
};

/// Cells within this many radii of the axis are at the well.
pub(super) const WALL: f64 = 1.3;

/// How far beyond that a well is calibrated, in sizes of those cells.
pub(super) fn calibration_reach(mesh: &Mesh) -> f64 {
    if mesh.dimension() == 2 { 3.0 } else { 1.1 }
}

pub(super) struct Member {
    pub(super) cell: CellId,
    /// What a cell beyond a periodic side is moved by.
    pub(super) shift: Vector,
    /// The largest size among the cells at the well that lead here.
    size: f64,
}

impl Member {
    pub(super) fn local(&self, bore: &Bore, x: Point) -> Vector {
        bore.metric.local(Vector::from(x) + self.shift)
    }
}

pub(super) struct Neighbourhood {
    /// The nearest first.
    pub(super) members: Vec<Member>,
    places: HashMap<CellId, usize>,
    /// The size of the largest cell at the well.
    pub(super) size: f64,
    /// Whether it leaves out cells because not every process holds them.
    pub(super) is_cut_short: bool,
}

impl Neighbourhood {
    /// The cells that flow reaches within so many cells' sizes of the wall, and that no mirror
    /// hides. Distances count, and not steps, because cells may be flat.
    pub(super) fn new(ground: &Ground, bore: &Bore, mirrors: &Mirrors, reach: f64) -> Self {
        let (mesh, radius) = (ground.mesh(), bore.radius());
        let seed =
            |cell: CellId| Member { cell, shift: Vector::zeros(), size: bore.size_of(mesh, cell) };
        let distance = |member: &Member| {
            let points = mesh.cell_vertices(member.cell).iter().map(|&v| mesh.point(v));
            let gaps = points.map(|x| bore.distance(member.local(bore, x)));
            (gaps.fold(f64::INFINITY, f64::min) - WALL * radius).max(0.0)
        };
        let mut found: Vec<Option<Member>> =
            bore.stretches.iter().map(|s| Some(seed(s.cell))).collect();
        // Numbers that are not negative have the order of their bits.
        let mut queue: BinaryHeap<_> = (0..found.len()).map(|i| Reverse((0, i))).collect();
        let (seeds, mut spare) = (found.len(), 3000 + 100 * found.len());
        let mut all =
            Self { members: vec![], places: HashMap::new(), size: 0.0, is_cut_short: false };
        while let Some(Reverse((bits, i))) = queue.pop() {
            let Some(mut member) = found[i].take().filter(|m| !all.contains(m.cell)) else {
                continue;
            };
            if bits > 0 && spare == 0 {
                break;
            }
            if !mesh.is_common(member.cell) {
                all.is_cut_short = true;
                continue;
            }
            spare -= usize::from(bits > 0);
            let is_at_well = i < seeds || distance(&member) == 0.0;
            if is_at_well {
                member.size = member.size.max(bore.size_of(mesh, member.cell));
                all.size = all.size.max(member.size);
            }
            for &face in mesh.cell_faces(member.cell) {
                let Some((cell, shift)) = neighbour(ground, &member, face) else { continue };
                let next = Member { cell, shift, size: member.size };
                let is_hidden = || mirrors.hide(next.local(bore, mesh.cell_centroid(cell)));
                if all.contains(cell) || is_hidden() {
                    continue;
                }
                let relative = if is_at_well { 0.0 } else { distance(&next) / next.size };
                if relative <= reach {
                    queue.push(Reverse((relative.to_bits(), found.len())));
                    found.push(Some(next));
                }
            }
            all.places.insert(member.cell, all.members.len());
            all.members.push(member);
        }
        all
    }

    fn contains(&self, cell: CellId) -> bool {
        self.places.contains_key(&cell)
    }

    /// Where a cell is among the members, if it is there with this shift.
    pub(super) fn place(&self, cell: CellId, shift: Vector) -> Option<usize> {
        let is_same = |own: Vector| (own - shift).norm() <= 1e-9 * shift.norm().max(self.size);
        self.places.get(&cell).copied().filter(|&place| is_same(self.members[place].shift))
    }
}

/// The cell that flow through a face enters, and its shift.
pub(super) fn neighbour(
    ground: &Ground,
    member: &Member,
    face: FaceId,
) -> Option<(CellId, Vector)> {
    match ground.beyond(member.cell, face) {
        Beyond::Cell(cell) => Some((cell, member.shift)),
        Beyond::Periodic(cell, shift, _) => Some((cell, member.shift + shift)),
        Beyond::Wall | Beyond::Fixed | Beyond::Leaky(_) => None,
    }
}
