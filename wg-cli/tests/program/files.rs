//! Names that a mesh file has elsewhere, and outputs that must not replace what is there.

use std::fs;

use crate::{FLOW, Folder, assert_near};

/// Two squares side by side, with some cell data.
fn two_squares(data: &str) -> Folder {
    let mesh = format!(
        "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\nDIMENSIONS 3 2 1\n\
         SPACING 0.5 1 1\nCELL_DATA 2\n{data}\n"
    );
    Folder::new(FLOW.replace("generate = \"rectangles\"\nn = 2", "file = 'm.vtk'"))
        .with("m.vtk", mesh)
}

#[test]
fn materials_in_series_give_the_harmonic_mean() {
    for data in ["SCALARS mat_id int\n1 2", "COLOR_SCALARS MaterialIDs 1\n0.00392157 0.00784314"] {
        let report = two_squares(data).solve("--set region=[{on=2,conductivity=3}]");
        assert_near(&report["boundary_flux"]["xmax"], 1.5, 1e-12);
    }
}

#[test]
fn the_remedy_for_tags_in_an_unknown_array_works() {
    let folder = two_squares("SCALARS facies int\n1 2\nPOINT_DATA 6\nSCALARS K int\n1 1 1 1 1 1");
    let words = ["cell array `facies`", "zone = { field = \"facies\" }", "zone == 2"];
    folder.refuses("solve p.toml --set region=[{on=2,conductivity=3}]", &words);
    let remedy =
        "--set parameters.zone={field='facies'} --set region=[{where='zone==2',conductivity=3}]";
    assert_near(&folder.solve(remedy)["boundary_flux"]["xmax"], 1.5, 1e-12);
    folder.refuses("solve p.toml --set equation.conductivity={field='K'}", &["point data"]);
    folder.refuses("solve p.toml --set region=[{on='xmin',source=1}]", &["` is a boundary"]);
}

#[test]
fn no_output_replaces_any_file_of_a_mesh() {
    let files = [
        ("m.node", "4 3 0 0\n1 0 0 0\n2 1 0 0\n3 0 1 0\n4 0 0 1\n"),
        ("m.ele", "1 4 0\n1 1 2 3 4\n"),
        ("m.face", "1 1\n1 1 2 3 5\n"),
    ];
    let folder = Folder::new("mesh = { file = 'm.node', refine = 1 }\nexact.solution = 'x'");
    let folder = files.iter().fold(folder, |folder, (name, text)| folder.with(name, text));
    assert_near(&folder.solve("")["measure"], 1.0 / 6.0, 1e-12);
    for (name, _) in files {
        folder.refuses(&format!("solve p.toml --matrix ./{name}"), &[name, "read or written"]);
    }
    #[cfg(unix)]
    for (link, target, command) in [
        ("a.png", "m.ele", "converge p.toml --plot a.png"),
        ("b.png", "new.vtu", "solve p.toml --plot b.png --output new.vtu"),
    ] {
        std::os::unix::fs::symlink(target, folder.path(link)).unwrap();
        folder.refuses(command, &["read or written"]);
    }
    files.iter().for_each(|(name, text)| assert_eq!(folder.read(name), *text));
}

#[cfg(unix)]
#[test]
fn an_output_to_a_redirected_stream_joins_what_else_goes_there() {
    use std::io::Write;

    let folder = Folder::new(FLOW);
    for path in ["/dev/stdout", "/dev/fd/1", "log"] {
        let mut log = fs::File::create(folder.path("log")).unwrap();
        log.write_all(b"earlier\n").unwrap();
        let mut command = folder.command(&format!("solve p.toml --probe 0,0 --csv {path}"));
        assert!(command.stdout(log).status().unwrap().success());
        let log = folder.read("log");
        assert!(log.starts_with("earlier\nname,source,") && log.contains("Wrote"), "{log}");
    }
    let script = "exec \"$0\" solve p.toml --matrix /dev/fd/3 3>>log";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script, env!("CARGO_BIN_EXE_wgfem")]).current_dir(folder.path(""));
    assert!(shell.output().unwrap().status.success());
    assert!(folder.read("log").starts_with("earlier") && folder.read("log").contains("%%Matrix"));
    folder.text("solve p.toml --probe 0,0 --csv /dev/null --matrix /dev/null");
}
