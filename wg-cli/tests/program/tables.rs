//! Files of cell data: where their values go, and what is said about them.

use serde_json::json;

use super::*;

/// Unit boxes, 3 along x and 2 along y, with a probe at a centroid in each. With a reaction of 1,
/// almost no conduction and no flow through the boundary, u is the source.
const BOXES: &str = r#"
probe = [
    { at = ["0 + c", "0 + c"] }, { at = ["1 + c", "0 + c"] }, { at = ["2 + c", "0 + c"] },
    { at = ["0 + c", "1 + c"] }, { at = ["1 + c", "1 + c"] }, { at = ["2 + c", "1 + c"] },
]
parameters.c = 0.5
mesh = { generate = "rectangles", n = [3, 2], upper = [3, 2] }
method = { name = "raviart-thomas", degree = 0 }
equation = { conductivity = 1e-9, reaction = 1, source = { file = "k.txt" } }
"#;

const HEADER: &str = "ncols 3\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 1\n";

/// Checks that the boxes get the values 1 to 6, and that there is just the given `warning`.
#[track_caller]
fn assert_placed(table: &str, options: &str, warning: Option<&str>) {
    let report = Folder::new(BOXES).with("k.txt", table).solve(options);
    let probes = report["probes"].as_array().unwrap().iter();
    let values: Vec<_> = probes.map(|probe| number(&probe["value"]).round()).collect();
    assert_eq!(values, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0], "{table}");
    assert_warned(&report, warning);
}

#[track_caller]
fn assert_warned(report: &Value, cause: Option<&str>) {
    let warnings = report["warnings"].as_array().unwrap();
    assert_eq!(warnings.len(), usize::from(cause.is_some()), "{warnings:?}");
    assert!(
        cause.is_none_or(|cause| warnings[0].as_str().unwrap().contains(cause)),
        "{warnings:?}"
    );
}

/// The flow along x through 2 x 2 boxes, with the conductivity of `table`.
fn flow(table: impl AsRef<[u8]>, keys: &str) -> Folder {
    let problem = format!("{FLOW}[equation]\nconductivity = {{ file = 'k.txt'{keys} }}\n");
    Folder::new(problem).with("k.txt", table)
}

#[test]
fn rasters_are_laid_on_the_mesh_by_their_headers() {
    let esri = format!("{HEADER}4 5 6\n1 2 3\n");
    for raster in [
        &esri,
        &format!("# {}\n4 5 6\n1 2 3\n", HEADER.trim().replace('\n', "\n# ")),
        "NCOLS 3\nNROWS 2\nXLLCENTER 0,5\nYLLCENTER 0,5\nCELLSIZE 1\n4,0 5,0 6,0 1,0\n2,0 3,0\n",
        "ncols,3,\nnrows,2,\ncellsize,1,\n4,5,6\n1,2,3\n",
        "north: 2\nsouth: 0\neast: 3\nwest: 0\nrows: 2\ncols: 3\nmultiplier: 0.5\n8 10 12\n2 4 6\n",
        "DSAA\n3 2\n0.5 2.5\n0.5 1.5\n1 6\n1 2 3\n\n4 5 6\n",
        "ncols 4\nnrows 3\nxllcorner -1\nyllcorner 0\ndx 1\ndy 1\n9 9 9 9\n-9999 4 5 6\n9 1 2 3\n",
    ] {
        assert_placed(raster, "", None);
    }
    for options in [
        "mesh.generate=triangles --set parameters.c=1/3",
        "mesh.refine=1 --set parameters.c=0.25",
        "mesh.n=[9,6]",
    ] {
        assert_placed(&esri, &format!("--set {options}"), None);
    }
    let elsewhere = esri.replace("xllcorner 0", "xllcorner 500");
    assert_placed(&elsewhere, "", Some("from (500, 0) to (503, 2)"));
    let folder = Folder::new(BOXES).with("k.txt", &elsewhere);
    folder.refuses("solve p.toml --set mesh.n=[2,3]", &["not within it", "`lower`"]);
    let coarse = Folder::new(BOXES).with("k.txt", esri).solve("--set mesh.n=1");
    assert_warned(&coarse, Some("smaller than the cells"));
}

#[test]
fn rows_are_placed_by_their_coordinates() {
    let table = |heading: &str, row: &dyn Fn(f64, f64) -> String| {
        // Column by column, from the north.
        let boxes = [(0, 1), (0, 0), (1, 1), (1, 0), (2, 1), (2, 0)];
        let line = |(i, j): (u8, u8)| format!("{},{}\n", row(i.into(), j.into()), 1 + i + 3 * j);
        heading.to_owned() + &boxes.map(line).concat()
    };
    let centres = |i: f64, j: f64| format!("{},{}", i + 0.5, j + 0.5);
    assert_placed(&table("x,y,k\n", &centres), "", None);
    assert_placed(
        &table("# X (m),Y (m),k\n", &centres),
        "--set mesh.generate=triangles --set parameters.c=1/3",
        None,
    );
    assert_placed(&table("", &centres), "--set equation.source.column=3", None);
    assert_placed(&table("i,j,k\n", &|i, j| format!("{},{}", i + 1.0, j + 1.0)), "", None);
    let scattered = |i: f64, j: f64| format!("{},{}", j + 0.3 + i / 9.0, i + 0.4 + j / 7.0);
    assert_placed(
        &table("y,x,k\n", &scattered),
        "--set mesh.refine=1 --set parameters.c=0.25",
        None,
    );
    let shifted = table("x,y,k\n", &|i, j| format!("{},{j}", i + 500.0));
    assert_placed(&shifted, "", Some("do not lie in the boxes"));
    let crowded = "x,y,k\n.1,.1,1\n.2,.2,2\n.3,.3,3\n.4,.4,4\n.5,.5,5\n.6,.6,6\n";
    assert_placed(crowded, "", Some("k.txt:3 shares its cell"));
}

#[test]
fn a_shape_that_is_not_the_meshs_is_warned_of() {
    let flatten = "--set equation.source.flatten=true";
    assert_placed("1 2 3\n4 5 6\n", flatten, None);
    assert_placed("1 2 3 4\n5 6\n", flatten, None);
    assert_placed("1 2\n3 4\n5 6\n", flatten, Some("3 lines of 2 values"));
    assert_placed("# nx = 2, ny = 3\n1\n2\n3\n4\n5\n6\n", "", Some("declares 2 x 3 x 1 cells"));
    assert_placed("2 3\n1 2 3\n4 5 6\n", flatten, None);
    assert_placed("2 3\n1\n2\n3\n4\n5\n6\n", "", Some("`2 3` declares"));
    let deck = |shape| format!("SPECGRID\n{shape} 1 F /\nPERMX\n1 2 3 4 5 6 /\n");
    assert_placed(&deck("3 2 1"), "", None);
    assert_placed(&deck("3 1 2"), "", None);
    assert_placed(&deck("2 3 1"), "", Some("set n = [2, 3]"));
}

#[test]
fn a_gap_is_an_error_only_where_it_is_used() {
    let raster =
        "ncols 2\nnrows 2\nxllcorner 0\nyllcorner 0\ncellsize 0.5\nNODATA_value 99\n99 99\n1 1\n";
    for (table, place) in [("1\n1\nnan\nnan\n", "k.txt:3:1"), (raster, "k.txt:7:1")] {
        let folder = flow(table, "");
        folder.refuses("solve p.toml", &[place, "cell 2", "keep"]);
        for key in ["source", "reaction"] {
            let options = format!("--set equation={{{key}={{file='k.txt'}}}}");
            folder.refuses(&format!("solve p.toml {options}"), &[place, "cell 2"]);
        }
        let options = "--set equation= --set boundary.0.dirichlet={file='k.txt'}";
        folder.refuses(&format!("solve p.toml {options}"), &[place, "cell 2"]);
        for (options, outflow) in [
            ("mesh.keep=y<0.5", 0.5),
            ("mesh.keep={file='k.txt'}", 0.5),
            ("region=[{where='y>0.5',conductivity=3}]", 2.0),
        ] {
            let report = folder.solve(&format!("--set {options}"));
            assert_near(&report["boundary_flux"]["xmax"], outflow, 1e-12);
            assert_warned(&report, None);
        }
    }
    let named = "--set parameters.k={file='k.txt'} --set equation.conductivity=k";
    assert_warned(&flow(raster, "").solve(named), Some("k.txt:7: 99 stands for no data"));
    assert_warned(&flow(raster, "").solve(&format!("{named} --set mesh.keep=k!=99")), None);
}

#[test]
fn a_value_that_the_equation_refuses_is_located() {
    flow("# mD\nk\n1\n2\n-3\n4\n", "").refuses("solve p.toml", &["is -3", "k.txt:5:1"]);
    let deck = "PERMX\n4*1 /\nPERMY\n1 1\n1 0 /\n";
    flow(deck, ", keywords = ['PERMX', 'PERMY']").refuses("solve p.toml", &["k.txt:5:3"]);
}

#[test]
fn no_break_spaces_group_thousands() {
    let column = "1\u{a0}200,5\n1\u{a0}300,5\n2\u{a0}500,5\n3\u{a0}100,5\n";
    for heading in ["", "k\n", "Rock permeability\n"] {
        let options = "--set mesh.n=[1,4]";
        let report = flow(format!("{heading}{column}"), ", column = 1").solve(options);
        assert_near(&report["boundary_flux"]["xmax"], 2025.5, 1e-12);
    }
    let split =
        flow("id k\n1 1\u{a0}200\n2 1\u{a0}300\n3 1\u{a0}400\n4 1\u{a0}500\n", ", column = 2");
    assert_warned(&split.solve(""), Some("no-break spaces"));
}

#[test]
fn inactive_cells_are_warned_of_until_they_are_dropped() {
    let folder = flow("PERMX\n4*100 /\nACTNUM\n1 1 0 0 /\n", ", keyword = 'PERMX'");
    assert_warned(&folder.solve(""), Some("`ACTNUM` switches off cells"));
    let report = folder.solve("--set mesh.keep={file='k.txt',keyword='ACTNUM'}");
    assert_near(&report["boundary_flux"]["xmax"], 50.0, 1e-12);
    assert_warned(&report, None);
}

#[test]
fn included_files_are_read_and_never_replaced() {
    let deck = "PATHS\n'D' 'sub' /\n/\nINCLUDE\n '$D/a--1.inc' /\nMULTIPLY\n PERMX 2 /\n/\n";
    for table in
        [deck, "INCLUDE\n./sub/a--1.inc /\nADD\nPERMX 3 /\n/\n", "OPEN/CLOSE b.png 2 (FREE) 0\n"]
    {
        let values = if table.starts_with("OPEN") { "4*3\n" } else { "PERMX\n4*3 /\n" };
        let folder = flow(table, "").with("b.png", values);
        fs::create_dir(folder.path("sub")).unwrap();
        let folder = folder.with("sub/a--1.inc", "INCLUDE\n'b.png' /\n");
        assert_near(&folder.solve("")["boundary_flux"]["xmax"], 6.0, 1e-12);
        for command in ["solve", "converge"] {
            let arguments = format!("{command} p.toml --set exact.solution=x --plot b.png");
            folder.refuses(&arguments, &["b.png is read or written"]);
        }
    }
    flow("INCLUDE\n'k.txt' /\n", "").refuses("solve p.toml", &["includes itself"]);
    flow("INCLUDE\n'c.inc' /\n", "").refuses("solve p.toml", &["no file c.inc", "k.txt:1:1"]);
}

#[test]
fn the_report_shows_what_was_read() {
    let folder = flow("kx,ky\n1,5\n2,6\n3,7\n4,8\n", ", columns = [2, 'kx'], scale = 10");
    let entry = |column, min, max| {
        json!({
            "key": "conductivity", "file": "k.txt", "column": column,
            "count": 4, "min": min, "max": max,
        })
    };
    assert_eq!(folder.solve("")["tables"], json!([entry("ky", 5.0, 8.0), entry("kx", 1.0, 4.0)]));
    assert!(folder.text("solve p.toml").contains("conductivity  k.txt, ky  4 values from 5 to 8"));
}

#[test]
fn first_columns_of_any_name_place_the_rows_or_are_warned_of() {
    let by_y_first = "0.5,0.5,1\n0.5,1.5,4\n1.5,0.5,2\n1.5,1.5,5\n2.5,0.5,3\n2.5,1.5,6\n";
    let option = "--set equation.source.column=3";
    for heading in ["Var1,Var2,k", "POINT_X,POINT_Y,k", "x,depth,k"] {
        assert_placed(&format!("{heading}\n{by_y_first}"), option, None);
    }
    let elsewhere = "50 91 1\n51 91 2\n52 91 3\n50 90 4\n51 90 5\n52 90 6\n";
    assert_placed(elsewhere, option, Some("look like coordinates"));
}
