//! The integral of S over u, at many points at once.

use crate::{Sites, data::Coefficient};

/// Intervals are first cut to this part of u's variation, so that no wider peak is missed.
const WIDEST: f64 = 1.0 / 64.0;
const MOST_PIECES: f64 = 256.0;
/// The error allowed on a piece, relative to the integral over the whole interval. It is this small
/// so that the integral is continuous in u even where S jumps.
const TOLERANCE: f64 = 1e-11;
/// Data that are rough throughout get no more rounds once there are this many pieces for each site.
const MOST_WORK: usize = 1024;

/// A part of one site's interval, as fractions of that.
#[derive(Clone, Copy)]
struct Piece {
    site: usize,
    start: f64,
    width: f64,
}

/// The mean of S from `from` to the sites' u, by adaptive Simpson rules.
pub(super) fn means(s: &Coefficient<f64>, at: &Sites<'_>, from: &[f64], scale: f64) -> Vec<f64> {
    let (to, mut means) = (at.solution(), vec![0.0; from.len()]);
    let cut = |site: usize| {
        let count =
            ((to[site] - from[site]).abs() / (WIDEST * scale)).ceil().clamp(1.0, MOST_PIECES);
        (0..(count as usize).max(1)).map(move |i| Piece {
            site,
            start: i as f64 / count,
            width: count.recip(),
        })
    };
    let mut pieces: Vec<Piece> = (0..from.len()).flat_map(cut).collect();
    while !pieces.is_empty() {
        let nodes = || {
            pieces.iter().flat_map(|piece| {
                (0..5).map(|i| (piece.site, piece.start + piece.width * f64::from(i) / 4.0))
            })
        };
        let (points, cells): (Vec<_>, Vec<_>) =
            nodes().map(|(site, _)| (at.points()[site], at.cells()[site])).unzip();
        let u: Vec<f64> =
            nodes().map(|(site, x)| from[site] + x * (to[site] - from[site])).collect();
        let values = s.unchecked(&Sites::new(&points, &cells).with_solution(&u));
        let (mut finer, may_split) = (Vec::new(), pieces.len() < MOST_WORK * from.len());
        for (piece, &[a, b, c, d, e]) in pieces.iter().zip(values.as_chunks().0) {
            let (coarse, fine) =
                ((a + 4.0 * c + e) / 6.0, (a + 4.0 * b + 2.0 * c + 4.0 * d + e) / 12.0);
            if may_split
                && piece.width * (fine - coarse).abs() > TOLERANCE * fine.abs()
                && piece.width > TOLERANCE
            {
                let half = Piece { width: piece.width / 2.0, ..*piece };
                finer.extend([half, Piece { start: half.start + half.width, ..half }]);
            } else {
                means[piece.site] += piece.width * (fine + (fine - coarse) / 15.0);
            }
        }
        pieces = finer;
    }
    means
}
