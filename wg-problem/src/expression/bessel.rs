//! The Bessel functions of real order.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Bessel {
    J,
    Y,
    I,
    K,
}

impl Bessel {
    /// The function that a name such as `K0`, `besselk0`, `bessel_k` or `kv` stands for, with its
    /// order if the name gives one.
    pub fn named(name: &str) -> Option<(Self, Option<f64>)> {
        let name = name.to_ascii_lowercase();
        let long = name.strip_prefix("bessel").map(|rest| rest.trim_start_matches('_'));
        let (letter, suffix) = long.unwrap_or(&name).split_at_checked(1)?;
        let kinds = [("j", Self::J), ("y", Self::Y), ("i", Self::I), ("k", Self::K)];
        let kind = kinds.into_iter().find(|kind| kind.0 == letter)?.1;
        match (suffix, long) {
            ("0", _) => Some((kind, Some(0.0))),
            ("1", _) => Some((kind, Some(1.0))),
            ("", Some(_)) | ("v" | "n", None) => Some((kind, None)),
            _ => None,
        }
    }

    pub fn apply(self, order: f64, x: f64) -> f64 {
        match (self, order) {
            // Y and K are not real there.
            (Self::Y | Self::K, _) if x < 0.0 => f64::NAN,
            (Self::K, _) if x == f64::INFINITY => 0.0,
            (Self::J | Self::Y, -1.0) => -self.apply(1.0, x),
            (Self::I | Self::K, -1.0) => self.apply(1.0, x),
            (Self::J, 0.0) => xsf::bessel_j0(x),
            (Self::J, 1.0) => xsf::bessel_j1(x),
            (Self::J, _) => xsf::bessel_j(order, x),
            (Self::Y, 0.0) => xsf::bessel_y0(x),
            (Self::Y, 1.0) => xsf::bessel_y1(x),
            (Self::Y, _) => xsf::bessel_y(order, x),
            (Self::I, 0.0) => xsf::bessel_i0(x),
            (Self::I, 1.0) => xsf::bessel_i1(x),
            (Self::I, _) => xsf::bessel_i(order, x),
            (Self::K, 0.0) => xsf::bessel_k0(x),
            (Self::K, 1.0) => xsf::bessel_k1(x),
            (Self::K, _) => xsf::bessel_k(order, x),
        }
    }

    /// [a, b] in Z'_n = a Z_(n-1) + b Z_(n+1), which holds at x = 0 too.
    pub fn recurrence(self) -> [f64; 2] {
        match self {
            Self::J | Self::Y => [0.5, -0.5],
            Self::I => [0.5, 0.5],
            Self::K => [-0.5, -0.5],
        }
    }
}
