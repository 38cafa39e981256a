//! A failure on one process stops all, with one message and the usual status.

use crate::{Folder, SIDES};

fn folder() -> Folder {
    Folder::new(format!("{SIDES} mesh = {{ generate = 'triangles', n = 24 }}"))
}

/// The status and the one error of a run that prints no result.
#[track_caller]
fn failure(folder: &Folder, processes: usize, arguments: &str) -> (i32, String) {
    let output = folder.run(processes, arguments);
    let message = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(output.stdout.is_empty());
    assert_eq!(message.matches("error:").count(), 1, "{arguments}: {message}");
    (output.status.code().unwrap(), message)
}

#[test]
fn faults_have_their_serial_messages() {
    let gap: String = (0..1152).map(|cell| if cell == 1150 { "nan\n" } else { "1\n" }).collect();
    let folder = folder().with("k.txt", &gap).with("broken.msh", "$MeshFormat\n4.1 0 8\n");
    let faults = [
        "--set equation.conductivity=if(x+y>1.96,-1,1)",
        "--set equation.conductivity={file='k.txt'}",
        "--set mesh={file='broken.msh'}",
        "--set mesh.n=0",
        "--set boundary=[{on='inlet',dirichlet=1}]",
        "--set boundary=[{where='x>2',dirichlet=1}]",
        "--set boundary=[] --set equation.source=1",
        "--set well=[{at=[2,2],rate=1}]",
        "--set method.name=stabilized",
        "--set equation.conductivity=1+u^2 --set nonlinear.max_iterations=1",
        "--probe 3,3",
        "--csv nowhere/u.csv --probe 0,0",
        "--unknown",
    ];
    for fault in faults {
        let arguments = format!("solve p.toml {fault}");
        assert_eq!(failure(&folder, 3, &arguments), failure(&folder, 0, &arguments));
    }
}

#[test]
fn a_step_that_fails_in_one_corner_stops_all() {
    let options = "--set time={end=1,step=0.25} --set equation.conductivity=if(x+y>1.96,0.6-t,1)";
    let (status, message) = failure(&folder(), 4, &format!("solve p.toml {options}"));
    assert!(
        status == 2 && message.contains("after 2 steps") && message.contains("0.6-t"),
        "{message}"
    );
}

#[test]
fn what_needs_one_process_is_refused_by_name() {
    let refusals = [
        ("solve p.toml --set adapt.tolerance=0.1", "adaptivity"),
        ("solve p.toml --plot u.png", "--plot"),
        ("solve p.toml --output u.vtu", ".pvtu"),
        ("upscale p.toml", "`upscale`"),
        ("solve p.toml -- -pc_type nonsense", "nonsense"),
    ];
    for (arguments, word) in refusals {
        let (status, message) = failure(&folder(), 2, arguments);
        assert!(status == 2 && message.contains(word), "{arguments}: {message}");
    }
}

#[test]
fn multigrid_that_stalls_fails_unless_it_may_fall_back() {
    let options = "--set mesh.n=72 --set solver.max_iterations=2";
    let (status, message) =
        failure(&folder(), 2, &format!("solve p.toml {options} --set solver.name=multigrid"));
    assert!(status == 1 && message.contains("after 2 iterations"), "{message}");
    assert_eq!(folder().solve(2, options)["solver"]["name"], "cholesky");
}
