//! The `element!` macro, and what its expansion names.

/// Declares an element, which is derived and verified in exact arithmetic as the crate compiles.
///
/// ```
/// wgfem::element! {
///     /// A named method.
///     pub struct Darcy { method: ArbogastCorrea, cell: Quadrilateral, degree: 2 }
/// }
/// wgfem::element! {
///     /// Any combination of spaces.
///     pub struct Mine { cell: Triangle, interior: P(2), trace: P(1), gradient: P(3), reduced: true }
/// }
/// const _: () = assert!(Mine::CERTIFICATE.order == 2);
/// ```
///
/// The result is a unit struct that is `Clone`, `Copy`, `Debug` and `Default`, and is used like a
/// built-in element. It has the constant `CERTIFICATE`, and the function `exact` for its
/// [rational matrices](crate::exact). An element that is unstable or does not converge is a compile
/// error, which says what would work.
///
/// | Key | Value |
/// | --- | --- |
/// | `cell` | `Triangle`, `Parallelogram`, `Quadrilateral`, `Tetrahedron`, `Parallelepiped`, or `Polygon[(0, 0), (1, 0), (1/2, 0.75)]` |
/// | `method` | `RaviartThomas`, `Superconvergent`, `ArbogastCorrea`, `BrezziDouglasMarini`, `Reduced`, `Stabilized` or `FourthOrder` |
/// | `degree` | k, up to 6 in 2D and 4 in 3D |
/// | `gradient_degree` | j, for `Reduced`; by default the smallest stable one above k |
/// | `supplement` | `Centred` or `Corner`, for the spaces `AC` and `BDM` |
/// | `alpha` | a number from 1 up, for `Stabilized` |
/// | `cell_size` | `Diameter` or `ShortestEdge`, for `Stabilized` and `FourthOrder` |
/// | `trace_degree`, `penalty` | k or k - 1, and `[a, b]`, for `FourthOrder` |
///
/// In place of `method`, `degree` and the options, give the spaces:
///
/// | Key | Value |
/// | --- | --- |
/// | `interior`, `trace` | `P(k)`, or `Q(k)` on a parallelogram or a parallelepiped |
/// | `gradient` | `P(k)`, `Q(k)`, `RT(k)`, `AC(k)`, `BDM(k)` or `ND(k)` |
/// | `reduced`, `stabilizer` | `true` or `false`, the default |
/// | `flux` | `P(k)`, which makes the element a fourth-order one |
#[macro_export]
macro_rules! element {
    ($($declarations:tt)*) => {
        $crate::__private::element! { $crate; $($declarations)* }
    };
}

/// Makes a struct the element whose generated source is `body`. That gets a module of its own,
/// where none of the caller's names can reach it.
#[doc(hidden)]
#[macro_export]
macro_rules! __implement {
    ($name:ident { $($body:tt)* }) => {
        const _: () = {
            #[allow(clippy::approx_constant)]
            mod __wgfem_generated {
                use $crate::__private::prelude::*;
                $($body)*
            }

            impl $name {
                /// What the compiler proved of this element.
                pub const CERTIFICATE: $crate::__private::prelude::Certificate =
                    __wgfem_generated::CERTIFICATE;

                /// Derives this element's matrices again, as rational numbers.
                pub fn exact() -> $crate::exact::ExactElement {
                    $crate::__private::exact(__wgfem_generated::generated())
                }
            }

            impl $crate::__private::prelude::Element for $name {
                const CERTIFICATE: $crate::__private::prelude::Certificate =
                    __wgfem_generated::CERTIFICATE;

                fn generated() -> &'static $crate::__private::prelude::Generated {
                    __wgfem_generated::generated()
                }
            }

            // An element that is declared only for its certificate is not dead code.
            let _ = ($name, $name::CERTIFICATE, $name::exact);
        };
    };
}

/// What generated code names. It is not part of the public interface.
#[doc(hidden)]
pub mod __private {
    use wg_codegen::{Declaration, ExactElement};
    pub use wg_kernel::prelude;
    pub use wg_macros::element;

    pub use crate::__implement as implement;

    /// The exact matrices of an element that has been verified.
    pub fn exact(element: &prelude::Generated) -> ExactElement {
        let declaration = Declaration::of_spaces(element.spaces(), element.cell().clone());
        declaration.exact().expect("an element with a kernel has been verified")
    }
}
