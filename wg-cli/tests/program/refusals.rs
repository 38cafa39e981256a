//! Bad input ends with status 2 and a message that names it.

use crate::{FLOW, Folder};

#[test]
fn faults_in_the_file_are_shown_with_their_line() {
    // Each addition starts on line 12.
    let cases: &[(&str, &[&str])] = &[
        ("[equaton]", &["p.toml:12:2", "did you mean `equation`"]),
        ("[equation]\nconductivty = 1", &["p.toml:13:1", "did you mean `conductivity`"]),
        ("degree = 2", &["p.toml:12:1", "a key of [method]"]),
        ("[[equation]]", &["p.toml:12", "single brackets"]),
        ("[mesh]", &["p.toml:12", "duplicate"]),
        ("[equation]\nsource = sin(x)", &["p.toml:13", "in quotes"]),
        ("[equation]\nsource = 0,5", &["p.toml:13", "decimals take a point"]),
        ("[equation]\nsource = nan", &["p.toml:13", "finite"]),
        ("[equation]\nsource = true", &["p.toml:13", "must be a number"]),
        ("[equation]\nsource = '1/0'", &["p.toml:13", "finite"]),
        ("[equation]\nsource = 'log(x - 2)'", &["p.toml:13", "source is NaN in cell"]),
        ("[equation]\nsource = 'nx'", &["p.toml:13", "only defined in [[boundary]]"]),
        ("[equation]\nsource = []", &["p.toml:13", "empty"]),
        ("[equation]\nreaction = -1", &["p.toml:13", "not negative"]),
        ("[equation]\nconductivity = [[1, 2], [2, 1]]", &["p.toml:13", "positive definite"]),
        ("[equation]\nconductivity = [[2, 1], [0, 2]]", &["p.toml:13", "symmetric"]),
        ("[equation]\nconductivity = [1, 2, 3]", &["p.toml:13", "a diagonal of 2"]),
        ("[equation]\nconductivity = [[1, 0], 1]", &["p.toml:13", "2 x 2 matrix"]),
        ("[[region]]\nwhere = 'x > 0.5'\nconductivity = 0", &["p.toml:14", "in cell 1"]),
        ("[[region]]\non = 'clay'\nsource = 1", &["p.toml:13", "no region `clay`"]),
        ("[[region]]\nsource = 1", &["p.toml:12", "`on` or `where`"]),
        ("[[region]]\nwhere = 'x > 2'\nsource = 1", &["p.toml:13", "no centroid"]),
        ("[[region]]\nwhere = 'sqrt(-x) > 0'\nsource = 1", &["p.toml:13", "not defined at"]),
        ("[[boundary]]\non = 'ymim'\nneumann = 1", &["p.toml:13", "did you mean `ymin`"]),
        ("[[boundary]]\non = [7]\nneumann = 1", &["p.toml:13", "no boundary `7`"]),
        ("[[boundary]]\nwhere = 'x < 0.5'\nneumann = 1", &["conflict", "p.toml:6", "p.toml:13"]),
        ("[[boundary]]\nneumann = 1\n[[boundary]]\nneumann = 2", &["conflict", "p.toml:14"]),
        ("neumann = 1", &["`dirichlet` conflicts with `neumann`", "p.toml:11", "p.toml:12"]),
        ("[[boundary]]\non = 'ymin'", &["p.toml:12", "needs `dirichlet`"]),
        ("[[boundary]]\nrobin = { value = 1 }", &["p.toml:13", "`coefficient`"]),
        ("[[boundary]]\nrobin = { coefficient = -1, value = 1 }", &["p.toml:13", "or positive"]),
        ("[[boundary]]\ndirichlet = 'sqrt(-x)'", &["p.toml:13", "NaN"]),
        ("[[boundary]]\nneumann = 'exact'", &["p.toml:13", "needs an [exact]"]),
        ("[method]\nname = 'stabilised'", &["p.toml:13", "did you mean `stabilized`"]),
        ("[method]\ndegree = 99", &["p.toml:13", "not 99"]),
        ("[method]\ndegree = 1.5", &["p.toml:13", "whole number"]),
        ("[method]\nname = 'reduced'\nalpha = 2", &["p.toml:14", "an option of stabilized"]),
        ("[method]\nname = 'fourth-order'", &["p.toml:5", "together"]),
        ("[method]\nkernels = 'fast'", &["p.toml:13", "generated"]),
        ("[solver]\nname = 'colesky'", &["p.toml:13", "did you mean `cholesky`"]),
        ("[solver]\ntolerance = 0", &["p.toml:13", "between 0 and 1"]),
        ("[exact]", &["p.toml:12", "`solution`"]),
        ("[exact]\nsolution = 'log(-x)'", &["p.toml:13", "NaN"]),
        ("[parameters]\nsin = 1", &["p.toml:13", "cannot name a parameter"]),
        ("[parameters]\na = 'b'\nb = 1", &["p.toml:13", "unknown name `b`"]),
        ("[[probe]]\nat = [2, 0]", &["p.toml:13", "outside the mesh"]),
        ("[plot]\nslice = 'z = 0'", &["p.toml:13", "3D"]),
        (
            "[[periodic]]\nname = 'xmin'\nbetween = ['ymin', 'ymax']",
            &["p.toml:13", "another `xmin`"],
        ),
        ("[[refine]]\nwhere = 'sqrt(x - 0.2) > 0'\nlevels = 2", &["p.toml:13", "not defined at"]),
        (
            "[[region]]\nname = 'a'\nwhere = 'x < 0.5'\n[[region]]\nname = 'b'\nwhere = 'x > 0.5'\n\
             [[interface]]\nname = 'i'\nbetween = ['b', 'a']\nresistance = 1\n\
             [[interface]]\nname = 'i'\nwhere = 'y == 0.5'\nresistance = 1",
            &["p.toml:22", "another name"],
        ),
    ];
    for (addition, words) in cases {
        Folder::new(format!("{FLOW}{addition}\n")).refuses("solve p.toml", words);
    }
}

#[test]
fn faults_in_the_mesh_table_and_sizes_past_the_limits() {
    let cases: &[(&str, &[&str])] = &[
        ("mesh=", &["no [mesh]"]),
        ("mesh.n=", &["needs `n`"]),
        ("mesh.n=0", &["from 1 to"]),
        ("mesh.n=[2,2,2]", &["a list of 2"]),
        ("mesh.n=1000000", &["limit"]),
        ("mesh.refine=20", &["limit"]),
        ("mesh.upper=[1,0]", &["below `upper`"]),
        ("mesh.generate=triangle", &["did you mean `triangles`"]),
        ("mesh.distortion=0.1", &["applies to"]),
        ("mesh.file=a.msh", &["`file` conflicts with `generate`"]),
        ("mesh={file='a.msh'}", &["there is no file a.msh"]),
        ("mesh={file='broken.msh'}", &["broken.msh"]),
        ("mesh.generate=dodecagons --set method.name=superconvergent", &["cell 0", "reduced"]),
        ("boundary=[{neumann=1}]", &["imbalance"]),
    ];
    let folder = Folder::new(FLOW)
        .with("broken.msh", "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n9\n1 0");
    for (assignment, words) in cases {
        folder.refuses(&format!("solve p.toml --set {assignment}"), words);
    }
    let nested = format!("solve p.toml --set equation.source={}x", "(".repeat(300));
    folder.refuses(&nested, &["limit of 200"]);
}

#[test]
fn faults_in_tables() {
    let cases: &[(&str, &str, &[&str])] = &[
        ("1\n2\n3\n", "", &["3 rows", "4 cells"]),
        ("1\n2\nx\n4\n", "", &["k.txt:3:1", "`x` is not a number"]),
        ("1\n2\n-3\n4\n", "", &["conductivity is -3 in cell 2"]),
        ("", "", &["k.txt holds no numbers"]),
        ("1 1\n2 2\n3 3\n4 4\n", "", &["2 columns", "`column`"]),
        ("1 1\n2 2\n3 3\n4 4\n", ",column=3", &["no column 3"]),
        ("1\n2\n3\n4\n", ",colum=1", &["did you mean `column`"]),
        ("PERMX\n4*1 /\n", ",keyword='PERMY'", &["did you mean `PERMX`"]),
    ];
    for (table, keys, words) in cases {
        let arguments = format!("solve p.toml --set equation.conductivity={{file='k.txt'{keys}}}");
        Folder::new(FLOW).with("k.txt", table).refuses(&arguments, words);
    }
}

#[test]
fn faults_on_the_command_line() {
    let cases: &[(&str, &[&str])] = &[
        ("solve missing.toml", &["cannot read missing.toml"]),
        ("solve .", &["cannot read"]),
        ("solve p.toml --jsn", &["--json"]),
        ("solve p.toml --threads 0", &["--threads"]),
        ("solve p.toml --set mesh", &["KEY=VALUE"]),
        ("solve p.toml --set mesh.refin=1", &["did you mean `refine`"]),
        ("solve p.toml --set boundary.5.dirichlet=1", &["a list of 2"]),
        ("solve p.toml --set mesh.n=[1,", &["--set mesh.n"]),
        ("solve p.toml --output u.txt", &["must end in .vtu"]),
        ("solve p.toml --plot u.jpg", &[".png or .svg"]),
        ("solve p.toml --plot nowhere/u.png", &["no folder nowhere"]),
        ("solve p.toml --probe 0.5", &["2 numbers"]),
        ("solve p.toml --csv u.csv", &["nothing to write"]),
        ("solve p.toml --csv u.csv --line 0,0", &["FROM:TO"]),
        ("solve p.toml --csv ./p.toml --probe 0,0", &["read or written by this run"]),
        ("converge p.toml", &["[exact]"]),
        ("converge p.toml --set exact.solution=x --levels 20", &["limit"]),
        ("element --method reduced --cell triangel --degree 1", &["did you mean `triangle`"]),
        ("element --method reduced --cell polygon[(0,0)] --degree 1", &["three or more"]),
        ("element --method reduced --cell triangle --degree 99", &["not 99"]),
        ("element --method superconvergent --cell triangle --degree 1", &["not defined on"]),
        ("mesh missing.msh", &["missing.msh"]),
        ("init p.toml", &["exists", "--force"]),
    ];
    let folder = Folder::new(FLOW);
    for (arguments, words) in cases {
        folder.refuses(arguments, words);
    }
    assert_eq!(folder.read("p.toml"), FLOW);
}

#[test]
fn a_solve_that_fails_has_status_1_and_leaves_earlier_output_whole() {
    let folder = Folder::new(FLOW).with("u.vtu", "earlier");
    let solver = "--set solver={name='multigrid',max_iterations=1,tolerance=1e-14}";
    let output = folder.run(&format!("solve p.toml --set mesh.n=64 {solver} --output u.vtu"));
    assert_eq!(output.status.code(), Some(1), "{}", String::from_utf8_lossy(&output.stderr));
    assert_eq!(folder.read("u.vtu"), "earlier");
}
