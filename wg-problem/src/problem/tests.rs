use proptest::prelude::*;

use super::*;
use crate::testing::{mutations, seeded};

const FILE: &str = r#"
[parameters]
k = "2^-1"
[mesh]
generate = "perturbed"
n = [2, 3]
upper = [1, "pi"]
keep = "x < 0.5 or y > 1"
[method]
name = "reduced"
degree = 2
[equation]
conductivity = [["1 + x", 0], [0, "k"]]
[[region]]
where = "y > 2"
reaction = 1e-1
[[boundary]]
on = ["xmin"]
robin = { coefficient = 2, value = "exact" }
[exact]
solution = "x*y"
"#;

/// Reads a problem as far as the library, and shows any error.
fn bind(bytes: &[u8], assignments: &[String]) -> Result<(), String> {
    let bind = || {
        let file =
            ProblemFile::parse(Path::new("p.toml"), &Source::new("p.toml", bytes), assignments)?;
        let recipe = file.mesh_recipe()?;
        // Damage can turn n into a valid but enormous number.
        if recipe.counts(0).is_some_and(|counts| counts.iter().all(|n| *n < 40)) {
            Case::new(&file, &*recipe.build()?, None)?;
        }
        Ok(())
    };
    bind().map_err(|failure: Failure| failure.to_string())
}

#[test]
fn an_error_shows_the_line_and_marks_the_fault() {
    assert_eq!(bind(FILE.as_bytes(), &[]), Ok(()));
    let message = bind(FILE.replace("1 + x", "1 + coss(x)").as_bytes(), &[]).unwrap_err();
    let expected = r#"in `conductivity`: unknown function `coss`; did you mean `cos`?
  --> p.toml:13:23
13 | conductivity = [["1 + coss(x)", 0], [0, "k"]]
   |                       ^^^^"#;
    assert_eq!(message, expected);
}

#[test]
fn deep_nesting_is_refused() {
    for (open, close) in [("[", "]"), ("{a=", "}"), ("a.", "")] {
        let nest = format!("{}1{}", open.repeat(100_000), close.repeat(100_000));
        for text in [format!("a = {nest}"), format!("{nest} = 1"), format!("[{nest}]")] {
            assert!(bind(text.as_bytes(), &[]).is_err());
        }
        assert!(bind(FILE.as_bytes(), &[format!("mesh.n={nest}")]).is_err());
    }
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn damaged_files_never_panic(bytes in mutations(FILE)) {
        let _ = bind(&bytes, &[]);
    }

    #[test]
    fn damaged_assignments_never_panic(
        bytes in mutations("boundary[0].robin={coefficient=\"π\",value=1}"),
    ) {
        let _ = bind(FILE.as_bytes(), &[String::from_utf8_lossy(&bytes).into()]);
    }
}
