//! The mirrors round a well, and its images in them.

use nalgebra::Matrix3;

use super::{
    Vector,
    bore::Bore,
    ground::Ground,
    mirror::{Mirror, candidate},
    neighbourhood::Neighbourhood,
};
use crate::Error;

/// A set of mirrors, with a bit for each.
pub(super) type MirrorSet = u8;

/// A copy of the well.
#[derive(Clone)]
pub(super) struct Reflection {
    linear: Matrix3<f64>,
    offset: Vector,
    pub(super) weight: f64,
    pub(super) behind: MirrorSet,
}

impl Reflection {
    pub(super) fn apply(&self, y: Vector) -> Vector {
        self.linear * y + self.offset
    }

    fn reflected(&self, mirror: &Mirror, behind: MirrorSet) -> Self {
        let n = mirror.normal;
        Self {
            linear: self.linear - 2.0 * n * (n.transpose() * self.linear),
            offset: self.offset + 2.0 * mirror.depth(self.offset) * n,
            weight: self.weight * mirror.weight,
            behind,
        }
    }
}

/// At most three families, each of one mirror or of two that face each other.
#[derive(Default)]
pub(super) struct Mirrors {
    mirrors: Vec<Mirror>,
    families: Vec<Vec<usize>>,
}

impl Mirrors {
    /// `joints` are the ends at which a screen goes on in another material. There, as at a
    /// periodic side, flow runs along the plane as it does along a wall.
    pub(super) fn new(ground: &Ground, bore: &Bore, joints: &[Vector]) -> Result<Self, Error> {
        let (near, mut candidates) =
            (Neighbourhood::new(ground, bore, &Self::default(), 0.75), Vec::new());
        for member in near.members.iter().filter(|member| member.shift == Vector::zeros()) {
            for &face in ground.mesh().cell_faces(member.cell) {
                candidates.extend(candidate((ground, bore), (member, face), near.size, joints)?);
            }
        }
        candidates.sort_by(|a, b| b.effect.total_cmp(&a.effect));
        let mut all = Self::default();
        candidates.into_iter().for_each(|mirror| all.admit(mirror));
        Ok(all)
    }

    /// Images of images are exact only for planes that are parallel or at right angles.
    fn admit(&mut self, mirror: Mirror) {
        let cosine = |i: usize| self.mirrors[i].normal.dot(&mirror.normal);
        let is_across = |&i: &usize| {
            cosine(i).abs()
                < if mirror.is_jump() || self.mirrors[i].is_jump() { 0.15 } else { 0.49 }
        };
        let oblique = (0..self.families.len()).filter(|&f| !self.families[f].iter().all(is_across));
        match oblique.collect::<Vec<_>>()[..] {
            [] if self.families.len() < 3 => self.families.push(vec![self.mirrors.len()]),
            [f] if matches!(self.families[f][..], [i] if cosine(i) < -0.9 && !(mirror.is_straddled && self.mirrors[i].is_straddled)) =>
            {
                self.families[f].push(self.mirrors.len());
            }
            _ => return,
        }
        self.mirrors.push(mirror);
    }

    fn of(&self, set: MirrorSet) -> impl Iterator<Item = &Mirror> {
        self.mirrors.iter().enumerate().filter(move |(i, _)| set >> i & 1 == 1).map(|(_, m)| m)
    }

    pub(super) fn behind(&self, y: Vector) -> MirrorSet {
        self.mirrors
            .iter()
            .enumerate()
            .map(|(i, mirror)| MirrorSet::from(mirror.depth(y) < 0.0) << i)
            .sum()
    }

    /// Whether a point is behind a boundary.
    pub(super) fn hide(&self, y: Vector) -> bool {
        self.of(self.behind(y)).any(|mirror| !mirror.is_jump())
    }

    /// Whether some points all lie in one mirror.
    pub(super) fn hold(&self, points: &[Vector], slack: f64) -> bool {
        self.mirrors.iter().any(|mirror| points.iter().all(|&y| mirror.depth(y).abs() <= slack))
    }

    /// Whether the well draws on a point.
    pub(super) fn expose(&self, y: Vector) -> bool {
        self.of(self.behind(y)).all(|mirror| mirror.is_straddled)
    }

    /// The flow in a direction behind some jumps, relative to the mean over all directions.
    pub(super) fn density(&self, behind: MirrorSet) -> f64 {
        let straddled = self.mirrors.iter().enumerate().filter(|(_, mirror)| mirror.is_straddled);
        straddled
            .map(|(i, m)| if behind >> i & 1 == 1 { 1.0 - m.weight } else { 1.0 + m.weight })
            .product()
    }

    /// The radius of the widest circle round y, and round a direction, that meets only walls.
    pub(super) fn clearance(&self, y: Vector, along: Vector) -> f64 {
        let others =
            self.mirrors.iter().filter(|mirror| mirror.weight != 1.0 && !mirror.is_straddled);
        let reach =
            |m: &Mirror| m.depth(y) / (1.0 - m.normal.dot(&along).powi(2)).max(1e-12).sqrt();
        others.map(reach).fold(f64::INFINITY, f64::min)
    }

    /// K behind some jumps, relative to that at the well.
    pub(super) fn conductivity(&self, behind: MirrorSet) -> f64 {
        self.of(behind).map(|mirror| (1.0 - mirror.weight) / (1.0 + mirror.weight)).product()
    }

    /// What the copies in front of some jumps are multiplied by behind them.
    pub(super) fn transmission(&self, behind: MirrorSet) -> f64 {
        self.of(behind).map(|mirror| 1.0 + mirror.weight).product()
    }

    /// The well itself, and then its images that move its `centre` by at most `reach`.
    pub(super) fn reflections(&self, centre: Vector, reach: f64) -> Vec<Reflection> {
        const MOST: usize = 4000;
        let well = Reflection {
            linear: Matrix3::identity(),
            offset: Vector::zeros(),
            weight: 1.0,
            behind: 0,
        };
        let mut all = vec![well];
        for family in &self.families {
            let (earlier, most) = (all.clone(), (MOST / 2 / all.len()).max(1));
            for (source, first) in
                earlier.iter().flat_map(|s| (0..family.len()).map(move |i| (s, i)))
            {
                let mut image = source.clone();
                for (generation, &i) in family.iter().cycle().skip(first).take(most).enumerate() {
                    let (mirror, at) = (&self.mirrors[i], image.apply(centre));
                    let is_spent = image.weight.abs() < 1e-3 || (at - centre).norm() > reach;
                    if generation > 0 && (is_spent || mirror.depth(at) <= 0.0) {
                        break;
                    }
                    image = image.reflected(mirror, source.behind | 1 << i);
                    all.push(image.clone());
                }
            }
        }
        all
    }
}
