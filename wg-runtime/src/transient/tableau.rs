//! Two L-stable Runge-Kutta methods of order 3, with one diagonal entry and so one matrix.
//!
//! With the increments `I_j = h du/dt`, stage i is `U_i = u + sum over j < i of a_ij I_j + GAMMA I_i`.
//! The last stage is the step's result, and its increment is the next step's I_0.

use std::array::from_fn;

/// The root of `6 g^3 - 18 g^2 + 9 g - 1` that makes both methods L-stable.
pub(super) const GAMMA: f64 = 0.435_866_521_508_459;
const G: f64 = GAMMA;

pub(super) struct Tableau {
    /// Each stage's time, as a part of the step.
    pub(super) c: [f64; 3],
    /// Each stage's weights of I_0, I_1 and I_2.
    pub(super) a: [[f64; 3]; 3],
    /// The result less one of order 2, as weights of `U_i - u`.
    pub(super) error: [f64; 3],
}

impl Tableau {
    /// Each stage's sum of `a_ij I_j`, and then I_3. Each is given as weights of the last step's
    /// increment, which is `I_0 / ratio`, and of the three `U_i - u`.
    pub(super) fn in_gains(&self, ratio: f64) -> [[f64; 4]; 4] {
        let (mut increments, mut sums) = ([[ratio, 0.0, 0.0, 0.0]; 4], [[0.0; 4]; 4]);
        for i in 0..3 {
            sums[i] = from_fn(|k| (0..=i).map(|j| self.a[i][j] * increments[j][k]).sum());
            increments[i + 1] = from_fn(|k| (f64::from(k == i + 1) - sums[i][k]) / GAMMA);
        }
        sums[3] = increments[3];
        sums
    }
}

/// Alexander's method needs no I_0, so it takes the first step, and the first after a jump.
pub(super) const STARTING: Tableau = {
    let (a21, [b1, b2]) = ((1.0 - G) / 2.0, [G / (1.0 - G), (1.0 - 2.0 * G) / (1.0 - G)]);
    Tableau {
        c: [G, (1.0 + G) / 2.0, 1.0],
        a: [
            [0.0; 3],
            [0.0, a21, 0.0],
            [0.0, -(6.0 * G * G - 16.0 * G + 1.0) / 4.0, (6.0 * G * G - 20.0 * G + 5.0) / 4.0],
        ],
        // The result of order 2 is u + b1 I_1 + b2 I_2.
        error: [-(b1 - b2 * a21 / G) / G, -b2 / G, 1.0],
    }
};

/// Kvaerno's method. Its stages are of order 2, so boundary data that change cost it less accuracy.
pub(super) const RUNNING: Tableau = {
    let (a21, b1, b2) = (
        (1.0 - 2.0 * G) / (4.0 * G),
        1.0 / (12.0 * G * (1.0 - 2.0 * G)),
        (1.0 - 6.0 * G + 6.0 * G * G) / (3.0 - 6.0 * G),
    );
    Tableau {
        c: [2.0 * G, 1.0, 1.0],
        a: [[G, 0.0, 0.0], [1.0 - a21 - G, a21, 0.0], [1.0 - b1 - b2 - G, b1, b2]],
        error: [0.0, -1.0, 1.0],
    }
};

#[cfg(test)]
mod tests {
    use super::*;

    /// One step of `h u' = z u` from 1: the result and its estimated error.
    fn step(tableau: &Tableau, z: f64) -> (f64, f64) {
        let (mut increments, mut error, mut u) = ([z, 0.0, 0.0, 0.0], 0.0, 1.0);
        for i in 0..3 {
            let known: f64 = (0..3).map(|j| tableau.a[i][j] * increments[j]).sum();
            u = (1.0 + known) / (1.0 - GAMMA * z);
            increments[i + 1] = z * u;
            error += tableau.error[i] * (u - 1.0);
        }
        (u, error)
    }

    #[test]
    fn both_methods_have_order_three_and_damp_stiff_modes() {
        for tableau in [&STARTING, &RUNNING] {
            let [(coarse, coarse_estimate), (fine, fine_estimate)] =
                [-0.02, -0.01].map(|z| step(tableau, z));
            let ratio = (coarse - (-0.02_f64).exp()) / (fine - (-0.01_f64).exp());
            assert!((ratio.log2() - 4.0).abs() < 0.05, "{ratio}");
            assert!(((coarse_estimate / fine_estimate).log2() - 3.0).abs() < 0.05);
            assert!(step(tableau, -1e7).0.abs() < 1e-6);
            for i in 0..3 {
                assert!((tableau.a[i].iter().sum::<f64>() + GAMMA - tableau.c[i]).abs() < 1e-15);
            }
        }
    }
}
