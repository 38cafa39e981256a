//! Jobs that do not fit, under a `ulimit` that keeps them from taking much.

use std::{
    fs,
    io::Read,
    process::{Command, Stdio},
};

use base64::{Engine, engine::general_purpose::STANDARD};

use crate::{FLOW, Folder};

/// What a run says as it fails under a limit such as `-v 500000`, in KiB.
#[track_caller]
fn refusal(folder: &Folder, limit: &str, arguments: &str) -> String {
    let script = format!("ulimit {limit} && exec \"$0\" \"$@\"");
    let mut shell = Command::new("sh");
    shell.args(["-c", &script, env!("CARGO_BIN_EXE_wgfem")]).args(arguments.split(' '));
    let output = shell.env("RAYON_NUM_THREADS", "1").current_dir(folder.path("")).output().unwrap();
    let message = String::from_utf8(output.stderr).unwrap();
    assert!(matches!(output.status.code(), Some(1 | 2)), "{arguments}: {message}");
    assert!(message.contains("memory"), "{arguments}: {message}");
    message
}

#[track_caller]
fn assert_says(message: String, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{message}");
}

#[test]
fn each_stage_is_refused_with_an_estimate() {
    let folder = Folder::new(FLOW)
        .with("grid.toml", "mesh = { generate = 'tetrahedra', n = 250 }")
        .with("fine.toml", "mesh = { generate = 'dodecagons', n = 1, refine = 11 }");
    let cases = [
        ("mesh grid.toml", "a mesh of 93750000 cells"),
        ("solve grid.toml", "a solve on 93750000 cells"),
        ("mesh fine.toml", "a mesh of"),
        ("solve fine.toml", "a solve on"),
        ("solve p.toml --set mesh.n=4000 --set mesh.keep=x<2", "a mesh of 16000000 cells"),
        ("solve p.toml --set mesh.n=600 --set method.degree=4", "a solve on 360000 cells"),
        ("converge p.toml --set exact.solution=x --levels 12", "a solve on 16777216 cells"),
    ];
    for (arguments, job) in cases {
        assert_says(refusal(&folder, "-v 600000", arguments), &[job, "GB more", "ulimit -v"]);
    }
    assert_says(refusal(&folder, "-d 600000", "mesh grid.toml"), &["ulimit -d"]);
    let direct = "solve p.toml --set mesh={generate='cuboids',n=26} --set solver.name=cholesky";
    assert_says(refusal(&folder, "-v 600000", direct), &["Cholesky factor needs"]);
}

#[test]
fn sizes_that_small_files_declare_are_refused() {
    let image = "# vtk DataFile Version 3.0\n\nASCII\nDATASET STRUCTURED_POINTS\n\
                 DIMENSIONS 401 401 401\n";
    // The header of one compressed block of 4 GB.
    let header = STANDARD.encode([1, 4_000_000_000, 0, 0].map(u32::to_le_bytes).concat());
    let compressed = |counts: &str, name: &str| {
        format!(
            "<VTKFile type='PolyData' compressor='vtkZLibDataCompressor'><PolyData><FieldData>\
             <DataArray type='Int8' Name='{name}' format='binary'>{header}</DataArray></FieldData>\
             <Piece {counts}/></PolyData></VTKFile>"
        )
    };
    for (file, job) in [
        (image.into(), "64000000 cells"),
        (compressed("NumberOfPoints='300000000'", "time"), "300000000 points"),
        (compressed("NumberOfPoints='0'", "region:a"), "4000000000 values"),
    ] {
        let folder = Folder::new("").with("m", file);
        assert_says(refusal(&folder, "-v 600000", "mesh m"), &[job, "GB more"]);
    }
}

#[test]
fn memory_that_no_estimate_counts_ends_the_run_with_an_error_too() {
    let lines = " --line 0,0:1,1:1000000".repeat(20);
    let job = format!("solve p.toml --csv u.csv{lines}");
    assert_says(refusal(&Folder::new(FLOW), "-v 300000", &job), &["the run holds"]);
}

/// The number before a unit in some text.
fn before(unit: &str, text: &str) -> f64 {
    text.split(unit).next().unwrap().split_whitespace().last().unwrap().parse().unwrap()
}

#[test]
fn an_estimate_is_below_the_real_peak_and_not_far_below() {
    for (mesh, degree) in [("'triangles',n=300", 1), ("'cuboids',n=16", 3)] {
        let folder = Folder::new(FLOW);
        let job =
            format!("solve p.toml --set mesh={{generate={mesh}}} --set method.degree={degree}");
        let message = refusal(&folder, "-d 80000", &job);
        let estimate = 1e6 * before(" MB more memory, but", &message);

        // The run waits, after its solve, for this long table to be read.
        let from_to = if degree == 1 { "0,0:1,1" } else { "0,0,0:1,1,1" };
        let mut run = folder.command(&format!("{job} --csv /dev/stdout --line {from_to}:20000"));
        let mut run = run.env("RAYON_NUM_THREADS", "1").stdout(Stdio::piped()).spawn().unwrap();
        run.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        let status = fs::read_to_string(format!("/proc/{}/status", run.id())).unwrap();
        let peak = 1024.0 * before(" kB", status.split_once("VmHWM:").unwrap().1);
        assert!(run.wait_with_output().unwrap().status.success());
        assert!(estimate < peak && peak < 2.5 * estimate, "{job}: {estimate} for {peak}");
    }
}
