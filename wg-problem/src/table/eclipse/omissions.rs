//! Warns of what would change the flow in a simulator, and is not applied here.

use wg_text::{
    deck::{Action, Arrays, Bounds, FACTORS, Values},
    file::Span,
};

use crate::table::{Boxes, Request, Table, boxes::AGREEMENT};

const AS_REGION: &str = "give its effect as a `[[region]]`, or remove it";
const IN_GRID: &str = "`INCLUDE` it in the mesh's own file, or remove it";
const BY_PARAMETER: &str = "read it under `[parameters]`, and make it part of the conductivity";

/// Keywords, what they do, and the remedy.
const EFFECTS: [(&[&str], &str, &str); 9] = [
    (
        &["MULTFLT", "MULTREGT", "THPRES", "THPRESFT"],
        "hinders the flow across faults or between regions",
        AS_REGION,
    ),
    (&["TRANX", "TRANY", "TRANZ", "TRANR", "TRANTHT"], "sets transmissibilities", AS_REGION),
    (&["NNC", "EDITNNC", "EDITNNCR"], "connects cells that are no neighbours", AS_REGION),
    (
        &["MINPV", "MINPVV", "MINPORV"],
        "switches off cells of little pore volume",
        "drop them with `keep`, or remove it",
    ),
    (
        &["PERMXY", "PERMYZ", "PERMZX", "PERMXZ", "PERMYX", "PERMZY"],
        "is a part of the tensor",
        "list all six parts under `keywords`",
    ),
    (
        &["CARFIN", "RADFIN", "RADFIN4"],
        "refines a part of the grid, with values of its own",
        AS_REGION,
    ),
    (
        &["AQUNUM", "AQUCON", "AQUANCON", "BCCON"],
        "lets water in from outside",
        "give it as a `[[boundary]]`, and remove it",
    ),
    (&["IMPORT", "GDFILE"], "reads a binary file", "export that as text, and `INCLUDE` it"),
    (
        &["SCHEDULE"],
        "holds wells and later changes",
        "give each as a `[[well]]`, and name a file with just the grid",
    ),
];

/// A deck's lengths may be the mesh's, or in feet, metres or centimetres where those are not.
const UNITS: [f64; 4] = [1.0, 0.3048, 1.0 / 0.3048, 0.01];

/// Adds the warnings for a `table` of the arrays `names`.
pub fn warn(table: &mut Table<'_>, arrays: &Arrays<'_>, names: &[&str], request: &Request) {
    let deck = arrays.deck;
    let is_in_use =
        |name: &str| request.names_in_use.iter().any(|used| used.eq_ignore_ascii_case(name));
    let place_of = |name: &str| -> Option<&Span> {
        let edited = || deck.steps.iter().find(|step| step.array == name).map(|step| &step.place);
        deck.keywords.get(name).or_else(edited)
    };
    let omitted = |name: &str, effect: &str, remedy: &str| {
        let is_of_grids = name == "ACTNUM" || name.starts_with("MULT") && name != "MULTREGT";
        let remedy = if is_of_grids && request.corner_points.is_some() { IN_GRID } else { remedy };
        Some(format!(
            "{}: `{name}` {effect}, but is not applied; {remedy}",
            place_of(name)?.brief()
        ))
    };
    for (name, place) in &deck.absent {
        table.warnings.push(format!(
            "{}: there is no file {name}, so whatever it sets is not applied; put it there, or \
             remove the `INCLUDE`",
            place.brief()
        ));
    }
    for step in arrays.steps(names) {
        if let Action::Unsupported(keyword) = &step.action {
            table.warnings.push(format!(
                "{}: `{keyword}` changes `{}`, but is not applied; export the final array, or \
                 use `EQUALS` and `MULTIPLY`",
                step.place.brief(),
                step.array
            ));
        }
    }
    for (keywords, effect, remedy) in EFFECTS {
        let mut present = keywords.iter().filter(|name| !is_in_use(name) && !names.contains(name));
        table.warnings.extend(present.find_map(|name| omitted(name, effect, remedy)));
    }
    for name in FACTORS.into_iter().filter(|name| place_of(name).is_some() && !names.contains(name))
    {
        if name != "ACTNUM" && is_in_use(name) {
            continue;
        }
        let is_known =
            arrays.steps(&[name]).iter().all(|step| !matches!(step.action, Action::Unsupported(_)));
        let values = arrays.get(name).ok().flatten();
        let differs = |value: &f64| if name == "ACTNUM" { *value == 0.0 } else { *value != 1.0 };
        let rows: Vec<_> = match values.filter(|values| is_known && values.len() == table.rows()) {
            Some(values) => values.iter().map(differs).collect(),
            None => vec![true; table.rows()],
        };
        let warning = match name {
            "ACTNUM" => {
                let remedy = "add keep = { file = ..., keyword = \"ACTNUM\" } to [mesh]";
                omitted(name, "switches off cells", remedy)
            }
            "NTG" => omitted(name, "scales the horizontal flow", BY_PARAMETER),
            _ => omitted(name, "scales the flow across faces", AS_REGION),
        };
        table.caveats.extend(warning.map(|warning| (warning, rows)));
    }
    if let Some(name) = request.boxes.as_ref().and_then(|boxes| other_geometry(arrays, boxes)) {
        let remedy =
            "give the mesh these sizes with `upper` or `lines`, or name the deck as its `file`";
        table.warnings.extend(omitted(
            name,
            "gives the cells other shapes than the mesh has",
            remedy,
        ));
    }
}

/// The keyword, if any, by which the cells of the deck are not the `boxes`.
fn other_geometry(arrays: &Arrays<'_>, boxes: &Boxes) -> Option<&'static str> {
    let shape = arrays.shape?;
    let ([nx, ny, _], axes) = (shape, boxes.axes_in(shape)?);
    // The sides of the boxes along an axis of the deck, unless the mesh is a section across it.
    let sides = |axis: usize| boxes.lines.get(axes.iter().position(|own| *own == axis)?);
    // The units that are still possible.
    let mut units = UNITS.to_vec();
    let mut agrees = |axis: usize, cell: usize, size: f64| {
        if let Some(sides) = sides(axis).filter(|_| !size.is_nan()) {
            let own = sides[cell + 1] - sides[cell];
            units.retain(|unit| (size.abs() * unit - own).abs() <= AGREEMENT * own);
        }
        !units.is_empty()
    };
    for (axis, names) in [["DX", "DXV"], ["DY", "DYV"], ["DZ", "DZV"]].into_iter().enumerate() {
        for (name, stride) in names.into_iter().zip([[1, nx, nx * ny][axis], 1]) {
            let sizes = arrays.get(name).ok().flatten();
            let mut sizes = sizes.into_iter().flatten().enumerate();
            if !sizes.all(|(cell, size)| agrees(axis, cell / stride % shape[axis], size)) {
                return Some(name);
            }
        }
    }
    let written = |name: &str| -> Option<Values<'_>> {
        let mut steps = arrays.deck.steps.iter();
        arrays
            .values_of(steps.rfind(|step| step.array == name && step.bounds == Bounds::default())?)
    };
    if let Some(text) = written("COORD") {
        let pillars = text.read("COORD", 6 * (nx + 1) * (ny + 1)).unwrap_or_default();
        let ends = |i: usize, j: usize| pillars.get(6 * (i + (nx + 1) * j)..)?.get(..6);
        let mut is_spaced = |axis: usize, cell: usize, a: Option<&[f64]>, b: Option<&[f64]>| {
            a.zip(b).is_some_and(|(a, b)| {
                [0, 3].iter().all(|&end| {
                    agrees(axis, cell, (a[end] - b[end]).hypot(a[end + 1] - b[end + 1]))
                })
            })
        };
        let mut corners = (0..=ny).flat_map(|j| (0..=nx).map(move |i| (i, j)));
        if !corners.all(|(i, j)| {
            (i == nx || is_spaced(0, i, ends(i, j), ends(i + 1, j)))
                && (j == ny || is_spaced(1, j, ends(i, j), ends(i, j + 1)))
        }) {
            return Some("COORD");
        }
    }
    let levels = levels(written("ZCORN")?, 4 * nx * ny, 2 * shape[2]);
    let is_stacked = |levels: Vec<f64>| {
        let mut layers = levels.chunks(2).enumerate();
        layers.all(|(k, faces)| agrees(2, k, faces[1] - faces[0]))
    };
    (!levels.is_some_and(is_stacked)).then_some("ZCORN")
}

/// The depths of the `count` tops and bottoms of the layers, if the `corners` of each are level.
fn levels(depths: Values<'_>, corners: usize, count: usize) -> Option<Vec<f64>> {
    let (mut ranges, mut read) = (vec![(f64::INFINITY, f64::NEG_INFINITY); count], 0usize);
    for run in depths.runs() {
        let (copies, depth) = run.ok()?;
        let end = read.checked_add(copies)?;
        for (low, high) in ranges.get_mut(read / corners..=(end - 1) / corners)? {
            (*low, *high) = (low.min(depth), high.max(depth));
        }
        // Real grids are found to be uneven at once, without reading the rest.
        let layer = (end - 1) / corners / 2 * 2;
        let (top, bottom) = (ranges[layer], ranges[layer + 1]);
        let spread = (top.1 - top.0).max(bottom.1 - bottom.0);
        if bottom.0.is_finite() && spread > AGREEMENT * (bottom.1 - top.0).abs() {
            return None;
        }
        read = end;
    }
    (read == corners * count).then(|| ranges.into_iter().map(|range| range.0).collect())
}
