//! What runs under mpirun read and write.

use std::{
    fs,
    process::{Command, Stdio},
    thread,
    time::{Duration, Instant},
};

use wgfem::Mesh;

use crate::{Folder, SIDES, assert_same, example};

/// The names that an index gives as this attribute.
fn listed(folder: &Folder, index: &str, attribute: &str) -> Vec<String> {
    let text = fs::read_to_string(folder.path(index)).unwrap();
    assert!(text.ends_with("</VTKFile>\n"));
    let values = text.split(attribute).skip(1).map(|rest| rest.split('"').nth(1).unwrap().into());
    values.collect()
}

/// The area of each piece of a .pvtu.
fn areas(folder: &Folder, index: &str) -> Vec<f64> {
    let area = |piece: String| Mesh::read(folder.path(&piece)).unwrap().measure();
    listed(folder, index, "Source=").into_iter().map(area).collect()
}

#[test]
fn a_file_of_parts_gives_the_report_of_its_mesh() {
    let folder = Folder::new(format!(
        "mesh = {{ file = '{}', refine = 1 }}
         boundary = [{{ on = 'inlet', dirichlet = 1 }}, {{ on = 'outlet', dirichlet = 0 }}]
         well = [{{ at = [60, 30], rate = -0.1, radius = 0.05 }}]",
        example("meshes/aquifer.msh")
    ));
    let serial = folder.solve(0, "");
    assert!(folder.run(0, "partition p.toml -n 3").status.success());
    assert_same(&serial, &folder.solve(3, "--set mesh.file=p.parts"));
    for (count, options, words) in
        [(2, "", "mpirun -n 3"), (3, "--set well=[{at=[150,20],rate=1}]", "partition it again")]
    {
        let output = folder.run(count, &format!("solve p.toml --set mesh.file=p.parts {options}"));
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(output.status.code() == Some(2) && message.contains(words), "{message}");
    }
}

#[test]
fn parts_provide_for_an_anisotropic_well_or_say_that_they_do_not() {
    let folder = Folder::new(format!(
        "mesh.file = '{}'
         equation.conductivity = [100, 1]
         boundary = [{{ on = 'inlet', dirichlet = 1 }}, {{ on = 'outlet', dirichlet = 0 }}]
         well = [{{ at = [60, 30], value = 0, radius = 0.5 }}]",
        example("meshes/aquifer.msh")
    ));
    let partition = || assert!(folder.run(0, "partition p.toml -n 3").status.success());
    partition();
    assert_same(&folder.solve(0, ""), &folder.solve(3, "--set mesh.file=p.parts"));
    let isotropic = fs::read_to_string(folder.path("p.toml")).unwrap().replace("[100, 1]", "1");
    fs::write(folder.path("p.toml"), isotropic).unwrap();
    partition();
    let report = folder.solve(3, "--set mesh.file=p.parts --set equation.conductivity=[100,1]");
    assert!(report["warnings"].to_string().contains("provides fewer cells"));
}

#[test]
fn parts_have_their_periodic_sides_cut_to_match() {
    let folder = Folder::new(
        "mesh.file = 'm.typ2'\nperiodic = [{ between = ['xmin', 'xmax'], jump = 1 }]",
    )
    .with(
        "m.typ2",
        "vertices\n7\n0 0\n0.5 0\n1 0\n0 1\n0.5 1\n1 1\n1 0.4\ncells\n2\n4 1 2 5 4\n5 2 3 7 6 5\n",
    );
    assert!(folder.run(0, "partition p.toml -n 2").status.success());
    assert_same(&folder.solve(0, ""), &folder.solve(2, "--set mesh.file=p.parts"));
}

#[test]
fn a_series_has_its_pieces_and_its_rows_once() {
    let folder = Folder::new(format!(
        "{SIDES} mesh = {{ generate = 'triangles', n = 24 }}
         time = {{ end = 0.2, step = 0.1, report = [0.1] }}
         line = [{{ from = [0, 0], to = [1, 1], points = 25 }}]"
    ));
    folder.solve(0, "--csv serial.csv");
    folder.solve(3, "--csv shared.csv --output u.pvd");
    let frames = listed(&folder, "u.pvd", "file=");
    assert_eq!(frames, ["u-0000.pvtu", "u-0001.pvtu", "u-0002.pvtu"]);
    for areas in frames.iter().map(|frame| areas(&folder, frame)) {
        assert!(areas.len() == 3 && (areas.iter().sum::<f64>() - 1.0).abs() < 1e-12);
    }
    let [serial, shared] = ["serial.csv", "shared.csv"].map(|name| {
        let text = fs::read_to_string(folder.path(name)).unwrap();
        Vec::from_iter(text.split([',', '\n']).filter_map(|field| field.parse::<f64>().ok()))
    });
    assert!(serial.len() == 2 * 25 * 8 && serial.len() == shared.len());
    assert!(serial.iter().zip(shared).all(|(a, b)| (a - b).abs() < 1e-8));
}

#[cfg(target_os = "linux")]
#[test]
fn a_killed_process_ends_the_run_and_leaves_earlier_output_whole() {
    let folder = Folder::new(format!("{SIDES} mesh = {{ generate = 'triangles', n = 8 }}"));
    folder.solve(2, "--output u-0002.pvtu");
    let times: Vec<String> = (1..2000).map(|step| step.to_string()).collect();
    let options = format!("--set time={{end=2000,step=1,report=[{}]}}", times.join(","));
    let mut command = folder.command(2, &format!("solve p.toml {options} --output u.pvd"));
    let mut launcher = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
    let start = Instant::now();
    while !folder.path("u-0001.pvtu").exists() && start.elapsed().as_secs() < 60 {
        thread::sleep(Duration::from_micros(200));
    }
    let children =
        fs::read_to_string(format!("/proc/{0}/task/{0}/children", launcher.id())).unwrap();
    let last = children.split_whitespace().last().unwrap();
    assert!(
        Command::new("sh").args(["-c", &format!("kill -9 {last}")]).status().unwrap().success()
    );
    assert!(!launcher.wait().unwrap().success());
    assert!(start.elapsed().as_secs() < 100);
    for frame in listed(&folder, "u.pvd", "file=").into_iter().chain(["u-0002.pvtu".into()]) {
        assert!((areas(&folder, &frame).iter().sum::<f64>() - 1.0).abs() < 1e-12);
    }
}
