//! Refusing a factor that cannot fit, before the system ends the process for it.

use crate::SolveError;

/// Fails if `bytes` more cannot be had.
pub(crate) fn check_available(bytes: usize) -> Result<(), SolveError> {
    wg_memory::check(bytes).map_err(|_| SolveError::OutOfMemory { bytes })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_impossible_request_is_an_error() {
        assert!(matches!(check_available(usize::MAX / 4), Err(SolveError::OutOfMemory { .. })));
        assert!(check_available(1000).is_ok());
    }
}
