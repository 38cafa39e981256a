//! Names, interior faces, interfaces, periodic sides and the axis.

use std::f64::consts::PI;

use crate::{FLOW, Folder, assert_near, number};

#[test]
fn conditions_and_regions_are_reported_by_name() {
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = 4 }
         region = [{ name = 'ends', where = 'x < 0.25' }, { name = 'ends', where = 'x > 0.5' }]
         boundary = [
           { name = 'door', where = 'x == 0 and y < 0.25', dirichlet = 1 },
           { where = 'x == 0 and y > 0.25', dirichlet = 1 },
           { name = 'gauge', where = 'x == 0.5', interior = true },
           { dirichlet = '1 - x' },
         ]",
    );
    let report = folder.solve("");
    for (name, flow) in
        [("door", -0.25), ("boundary 2", -0.75), ("gauge", 1.0), ("boundary 4", 1.0)]
    {
        assert_near(&report["boundary_flux"][name], flow, 1e-12);
    }
    let ends = &report["summary"]["regions"]["ends"];
    for (key, value) in [("measure", 0.75), ("mean", 11.0 / 24.0), ("max", 1.0)] {
        assert_near(&ends[key], value, 1e-12);
    }
    assert_near(&report["summary"]["boundaries"]["gauge"]["mean"], 0.5, 1e-12);
}

#[test]
fn a_drain_inside_the_mesh_takes_what_both_sides_bring() {
    let drain = "[[boundary]]\nname = 'drain'\nwhere = 'x == 0.5'\ndirichlet = -1\n";
    let folder = Folder::new(format!("{FLOW}{drain}"));
    folder.refuses("solve p.toml", &["interior = true", "p.toml:14"]);
    let report = folder.solve("--set boundary.2.interior=true");
    assert_near(&report["boundary_flux"]["drain"], 6.0, 1e-12);
    assert!(number(&report["balance"]["outflow"]).abs() < 1e-12);
}

#[test]
fn an_interface_is_found_despite_rounding_but_not_across_cells() {
    let folder = Folder::new(format!("{FLOW}[[interface]]\nwhere = 'x == 0.5'\nresistance = 3\n"));
    let rounded = "mesh={generate='triangles',lines=[[0,0.49999997,1],[0,1e-6,1]]}";
    for mesh in ["mesh.n=2", "mesh.generate=tetrahedra", rounded] {
        assert_near(
            &folder.solve(&format!("--set {mesh}"))["boundary_flux"]["interface 1"],
            0.25,
            1e-8,
        );
    }
    folder.refuses("solve p.toml --set interface.0.name=xmin", &["another `xmin`"]);
    folder.refuses("solve p.toml --set mesh.n=3", &["no interior face"]);
    folder.refuses("solve p.toml --set interface.0.resistance=-1", &["zero or positive"]);
    let outer = "--set interface.0={on='ymin',resistance=1}";
    folder.refuses(&format!("solve p.toml {outer}"), &["ymin", "--set interface.0"]);

    let regions = "--set region=[{name='a',where='x<0.5'},{name='b',where='x>0.5'}]";
    let between = "--set interface.0={name='back',between=['b','a'],resistance=1}";
    assert_near(
        &folder.solve(&format!("{regions} {between}"))["boundary_flux"]["back"],
        -0.5,
        1e-12,
    );
}

#[test]
fn periodic_sides_are_not_part_of_the_rest() {
    let folder = Folder::new(
        "mesh = { generate = 'triangles', n = 3 }
         periodic = [{ name = 'through', between = ['xmin', 'xmax'], jump = 2 }]
         boundary = [{ dirichlet = '2*x + y' }]",
    );
    let report = folder.solve("");
    for (name, flow) in [("xmin", 2.0), ("through", -2.0), ("ymin", 1.0)] {
        assert_near(&report["boundary_flux"][name], flow, 1e-12);
    }
    folder.refuses("solve p.toml --set periodic.0.between=['xmin','ymax']", &["--set periodic.0"]);
    folder.refuses("solve p.toml --set boundary.0.on=xmin", &["conflict", "p.toml:2"]);
}

#[test]
fn a_body_of_revolution_has_the_flows_of_the_whole() {
    // I0(r) solves -div grad u + u = 0, and I1(1) = 0.565159103992485.
    let folder = Folder::new(
        "mesh = { generate = 'rectangles', n = [8, 1], axisymmetric = true }
         method.degree = 2
         equation.reaction = 1
         exact.solution = 'I0(x)'",
    );
    let report = folder.solve("");
    assert_near(&report["boundary_flux"]["xmax"], -2.0 * PI * 0.565159103992485, 1e-5);
    assert_near(&report["summary"]["measure"], PI, 1e-12);
    assert!(number(&report["balance"]["sources"]).abs() < 1e-12);
    folder.refuses("solve p.toml --set mesh.lower=[-1,0]", &["radius", "p.toml:1"]);
    folder.refuses("solve p.toml --set mesh.generate=cuboids --set mesh.n=1", &["2D"]);
}
