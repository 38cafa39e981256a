//! The files that `solve` writes.

use std::io;

use tiny_skia::Pixmap;

use crate::{FLOW, Folder, assert_near};

/// The ends of the viridis colour map.
const LOWEST: [u8; 3] = [68, 1, 84];
const HIGHEST: [u8; 3] = [253, 231, 37];

/// The first column in which the middle row of a picture has this colour.
fn column_of(picture: &Pixmap, colour: [u8; 3]) -> Option<u32> {
    (0..picture.width()).find(|&column| {
        let pixel = picture.pixel(column, picture.height() / 2).unwrap();
        [pixel.red(), pixel.green(), pixel.blue()]
            .iter()
            .zip(colour)
            .all(|(a, b)| a.abs_diff(b) < 8)
    })
}

#[test]
fn plots_show_high_values_where_they_are() {
    let folder = Folder::new(FLOW);
    for mesh in ["dodecagons", "tetrahedra", "cuboids --slice y=1"] {
        folder.text(&format!("solve p.toml --plot u.png --set mesh.generate={mesh}"));
        let picture = Pixmap::load_png(folder.path("u.png")).unwrap();
        let [high, low] = [HIGHEST, LOWEST].map(|colour| column_of(&picture, colour).unwrap());
        assert!(high + picture.width() / 2 < low, "{mesh}");
    }
    folder
        .refuses("solve p.toml --plot u.png --set mesh.generate=cuboids --slice z=2", &["misses"]);
}

#[test]
fn svg_escapes_the_title_and_needs_no_font() {
    let folder = Folder::new(FLOW);
    for field in ["solution", "flux", "conductivity"] {
        folder.text(&format!(
            "solve p.toml --plot u.svg --set plot.title=<a&\"b> --set plot.field={field}"
        ));
        let svg = folder.read("u.svg");
        assert!(
            svg.contains("&lt;a&amp;&quot;b&gt;") && !svg.contains("<text") && !svg.contains("NaN")
        );
    }
}

#[test]
fn probes_and_lines_go_to_csv() {
    let folder = Folder::new(format!("{FLOW}[[probe]]\nname = '=a,\"b\"'\nat = [0.25, '1/2']\n"));
    folder.text("solve p.toml --csv u.csv --line -1,0.5:1,0.5:5");
    let csv = folder.read("u.csv");
    let lines: Vec<_> = csv.lines().collect();
    assert_eq!(lines.len(), 7);
    assert_eq!(lines[0], "name,source,distance,x,y,u,flux_x,flux_y");
    assert!(lines[1].starts_with(r#""'=a,""b""",1,0.0,0.25,0.5,"#));
    assert_eq!(lines[3], "line 1,1,0.5,-0.5,0.5,,,");
    let found = lines[5].split(',').skip(2).map(|field| field.parse::<f64>().unwrap());
    for (found, expected) in found.zip([1.5, 0.5, 0.5, 0.5, 1.0, 0.0]) {
        assert!((found - expected).abs() < 1e-12, "{}", lines[5]);
    }
}

#[test]
fn the_vtu_covers_the_domain_and_the_matrix_has_a_row_for_each_unknown() {
    let folder = Folder::new(FLOW);
    let unknowns = &folder.solve("--output u.vtu --matrix a.mtx")["unknowns"];
    assert!(folder.read("u.vtu").contains("Name=\"flux\""));
    let matrix = folder.read("a.mtx");
    let sizes = matrix.lines().find(|line| !line.starts_with('%')).unwrap();
    assert!(sizes.starts_with(&format!("{unknowns} {unknowns} ")));
    assert_near(&folder.json("mesh u.vtu --json")["measure"], 1.0, 1e-12);
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let folder = Folder::new(FLOW);
    for (arguments, status) in [("solve p.toml --set equation.source=z", 0), ("solve none.toml", 2)]
    {
        let (reader, writer) = io::pipe().unwrap();
        drop(reader);
        let mut command = folder.command(arguments);
        command.stdout(writer.try_clone().unwrap()).stderr(writer);
        assert_eq!(command.status().unwrap().code(), Some(status));
    }
}

#[test]
fn one_process_writes_a_pvtu_of_one_piece() {
    let folder = Folder::new(FLOW);
    assert_eq!(folder.solve("--output u.pvtu")["ranks"], 1);
    assert!(folder.read("u.pvtu").contains("Source=\"u.pieces/1-0.vtu\""));
    assert_eq!(folder.json("mesh u.pieces/1-0.vtu --json")["cells"], 4);
}

#[test]
fn parts_are_written_without_mpi_but_not_read() {
    let folder = Folder::new(FLOW);
    assert!(folder.text("partition p.toml -n 3").contains("4 cells in 3 parts"));
    folder.refuses("solve p.toml --set mesh={file='p.parts'}", &["p.parts", "mpirun"]);
    folder.refuses("partition nowhere.msh -n 2", &["nowhere.msh"]);
}
