//! Meshes in parts, held against the whole mesh. The processes are threads.

use std::fs;

use approx::assert_relative_eq;
use proptest::prelude::*;
use wg_mesh::{CellId, Grid, GridKind, Mesh, MeshBuilder, MeshError, Partition, Vtu};
use wg_team::{Team, on_threads};

use crate::support::{KINDS, assert_refused, data, dot, seeded, sub};

fn parts(count: usize, make: impl Fn(&Team) -> Result<Mesh, MeshError> + Sync) -> Vec<Mesh> {
    on_threads(count, |team| make(team).unwrap())
}

fn in_whole(part: &Mesh, cell: CellId) -> CellId {
    CellId::new(part.cell_number(cell))
}

/// The centroids of a cell's faces, each with whether it is on the boundary and the groups that have it.
fn sides(mesh: &Mesh, cell: CellId) -> Vec<([i64; 3], bool, Vec<String>)> {
    let side = |&face| {
        let groups = mesh.boundaries().iter().filter(|group| group.members().contains(&face));
        let centroid = mesh.face_centroid(face).map(|x| (x * 1e9 + 0.123).round() as i64);
        (centroid, mesh.is_boundary(face), groups.map(|group| group.label()).collect())
    };
    mesh.cell_faces(cell).iter().map(side).collect()
}

#[track_caller]
fn assert_tile(parts: &[Mesh], whole: &Mesh) {
    let mut owners = vec![0; whole.cell_count()];
    for part in parts {
        assert_eq!(part.total_cell_count(), whole.cell_count());
        assert_eq!(part.bounding_box(), whole.bounding_box());
        assert_relative_eq!(part.measure(), whole.measure(), max_relative = 1e-12);
        for cell in part.cells() {
            let same = in_whole(part, cell);
            let gap = sub(part.cell_centroid(cell), whole.cell_centroid(same));
            assert!(dot(gap, gap) < 1e-24);
            assert_eq!(part.cell_origin(cell), whole.cell_origin(same));
            let outer = |mesh: &Mesh, cell| sides(mesh, cell).iter().filter(|side| side.1).count();
            assert_eq!(outer(part, cell), outer(whole, same));
            if part.owns(cell) {
                owners[same.index()] += 1;
                assert_eq!(sides(part, cell), sides(whole, same));
                for (own, other) in part.regions().iter().zip(whole.regions()) {
                    assert_eq!(own.members().contains(&cell), other.members().contains(&same));
                }
            }
        }
    }
    assert!(owners.iter().all(|&count| count == 1));
}

proptest! {
    #![proptest_config(seeded(24))]

    #[test]
    fn the_parts_of_a_grid_tile_it(
        kind in prop::sample::select(&KINDS[..]),
        count in 1..5_usize,
        is_large: bool,
        seed in 0..3_u64,
    ) {
        let n = match kind.dimension() {
            _ if !is_large => 1 + seed as usize,
            2 => 33,
            _ => 11 - 5 * usize::from(kind == GridKind::Tetrahedra),
        };
        let grid = Grid::new(kind, n).perturbed(0.05 * seed as f64, seed);
        let (whole, given) = (grid.build().unwrap(), |team: &Team| Partition::new().grid(team, &grid));
        assert_tile(&parts(count, given), &whole);

        let corner = |mesh: &Mesh| {
            mesh.retain(|cell| mesh.cell_centroid(cell).iter().all(|&x| x < 0.4 + 0.4 / n as f64))
        };
        let fine = parts(count, |team| corner(&given(team)?)?.refine());
        assert_tile(&fine, &corner(&whole).unwrap().refine().unwrap());
    }
}

#[test]
fn a_part_holds_little_more_than_its_own() {
    let grid = Grid::new(GridKind::Rectangles, 40);
    for part in parts(4, |team| Partition::new().grid(team, &grid)?.refine()) {
        assert_eq!(part.cells().filter(|&cell| part.owns(cell)).count(), 40 * 40);
        assert_eq!(part.cell_count(), 42 * 42);
    }
}

#[test]
fn files_are_handed_out_with_their_names() {
    for name in ["plate-2.2-data.msh", "slab-4.1.msh", "house.msh", "hanging.typ2"] {
        let whole = Mesh::read(data(name)).unwrap();
        for count in [2, 5] {
            let read = |team: &Team| Partition::new().read(team, data(name));
            assert_tile(&parts(count, read), &whole);
            assert_tile(&parts(count, |team| read(team)?.refine()), &whole.refine().unwrap());
        }
    }
}

#[test]
fn hanging_nodes_are_handed_out_but_not_refined() {
    let coarse = Grid::new(GridKind::Cuboids, 4).build().unwrap();
    let whole = coarse.refine_cells(coarse.cells().step_by(7)).unwrap().into_mesh();
    let share = |team: &Team| Partition::new().share(team, || Ok::<_, MeshError>(whole.clone()));
    assert_tile(&parts(3, share), &whole);
    for refined in on_threads(3, |team| share(team)?.refine()) {
        assert_refused(refined, "refine it first");
    }
}

/// The triangles of a warped cap go down its whole stack, which no part can see.
#[test]
fn prisms_under_a_warped_cap_are_not_refined_in_parts() {
    let (base, mut builder) =
        ([[0., 0.], [2., 0.], [3., 1.], [2., 2.], [0., 2.]], MeshBuilder::new(3));
    let height =
        |level: usize, i: usize| level as f64 + if (level, i) == (9, 0) { 0.2 } else { 0.0 };
    builder.add_points(
        (0..10).flat_map(|z| (0..5).map(move |i| [base[i][0], base[i][1], height(z, i)])),
    );
    (0..9).for_each(|z| _ = builder.add_cell(&Vec::from_iter(5 * z..5 * z + 10)));
    let whole = builder.build().unwrap();
    let share = |team: &Team| Partition::new().share(team, || Ok::<_, MeshError>(whole.clone()));
    for refined in on_threads(2, |team| share(team)?.refine()) {
        assert_refused(refined, "refine it first");
    }
}

#[test]
fn parts_of_a_corner_point_grid_know_their_cells_in_it() {
    let deck =
        "DIMENS\n12 2 1 /\nDX\n24*1 /\nDY\n24*1 /\nDZ\n24*1 /\nTOPS\n24*0 /\nACTNUM\n0 23*1 /\n";
    let read = |team: &Team| Partition::new().share(team, || Mesh::from_bytes(deck.as_bytes()));
    for part in parts(3, |team| read(team)?.refine()) {
        for cell in part.cells() {
            let [x, y, _] = part.cell_centroid(cell);
            let number = x as usize + 12 * y as usize;
            assert_eq!(
                (part.cell_box(cell), part.active_index(cell)),
                (Some(number), Some(number - 1))
            );
        }
    }
}

#[test]
fn every_part_has_the_wells_and_the_far_periodic_side() {
    let (grid, well) = (Grid::new(GridKind::Triangles, 48), [0.7, 0.8, 0.0]);
    let partition = Partition::new().periodic("xmin", "xmax").well(well, well, 0.001);
    let generated = parts(4, |team| partition.grid(team, &grid));
    let shared = parts(4, |team| partition.share(team, || grid.build())?.refine());
    for part in generated.iter().chain(&shared) {
        assert!(part.is_common(part.locate(well).unwrap()));
        for &face in part.boundary("xmin").unwrap().iter().filter(|&&face| part.owns_face(face)) {
            assert!(part.locate([1.0, part.face_centroid(face)[1], 0.0]).is_some());
        }
        assert!(2 * part.cell_count() < part.total_cell_count());
    }
}

#[test]
fn a_fault_in_the_file_reaches_all() {
    for read in on_threads(3, |team| Partition::new().read(team, data("README.md"))) {
        assert_refused(read, "README.md");
    }
}

#[test]
fn parts_of_version_1_open() {
    let whole = Mesh::read(data("plate-2.2-data.msh")).unwrap();
    let found = parts(2, |team| Partition::new().read(team, data("version-1.parts")));
    assert_tile(&found, &whole);
    assert!(found[1].cell_field("K x").unwrap().values().iter().all(|&k| k == 2.0));
}

#[test]
fn written_parts_are_read_back_or_refused() {
    let (folder, whole) = (tempfile::tempdir().unwrap(), Mesh::read(data("slab-4.1.msh")).unwrap());
    let path = folder.path().join("slab.parts");
    Partition::new().write(whole.clone(), 3, &path).unwrap();
    let read = |count: usize| on_threads(count, |team| Partition::new().read(team, &path));
    assert_tile(&read(3).into_iter().map(Result::unwrap).collect::<Vec<_>>(), &whole);
    assert_refused(read(2).remove(1), "mpirun -n 3");
    assert_refused(Mesh::read(&path), "under mpirun");

    let bytes = fs::read(&path).unwrap();
    for at in (12..bytes.len()).step_by(97).chain(bytes.len() - 80..bytes.len()) {
        let mut changed = bytes.clone();
        changed[at] ^= 0x10;
        for damaged in [&changed[..], &bytes[..at]] {
            fs::write(&path, damaged).unwrap();
            assert!(read(3).iter().all(Result::is_err), "byte {at}");
        }
    }
}

#[test]
fn pieces_replace_those_of_an_earlier_write_once_all_are_whole() {
    let (folder, grid) = (tempfile::tempdir().unwrap(), Grid::new(GridKind::Triangles, 1));
    let path = folder.path().join("u.pvtu");
    let write = |count: usize, name: &str| {
        on_threads(count, |team| {
            let mesh = Partition::new().grid(team, &grid).unwrap();
            let name = if team.rank() == 1 { name } else { "u" };
            Vtu::new(&mesh).point_field(name, 1).write(&path, |_, _, _| ()).is_ok()
        })
    };
    let cells = || {
        let index = fs::read_to_string(&path).unwrap();
        let sources: Vec<_> = index.split("Source=\"").skip(1).collect();
        assert_eq!(sources.len(), fs::read_dir(folder.path().join("u.pieces")).unwrap().count());
        let read = |rest: &str| Mesh::read(folder.path().join(rest.split('"').next().unwrap()));
        Vec::from_iter(sources.into_iter().map(|rest| read(rest).unwrap().cell_count()))
    };
    assert_eq!((write(3, "u"), cells()), (vec![true; 3], vec![1, 1]));
    assert_eq!((write(2, ""), cells()), (vec![false; 2], vec![1, 1]));
    assert_eq!((write(1, "u"), cells()), (vec![true], vec![2]));
}
