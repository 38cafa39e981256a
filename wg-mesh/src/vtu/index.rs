//! A `.pvtu` file: an index of pieces, one for each process.
//!
//! `u.pvtu` has its pieces in `u.pieces`, as `GENERATION-RANK.vtu`. A write makes a new generation,
//! then replaces the index, and only then removes the old one. So whenever a process is killed, the
//! index names a whole set.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use super::layout::Layout;
use super::{REGION, Sampler, Vtu, xml};
use crate::write_atomically;

/// The pieces in a folder, each with its generation.
fn pieces_in(folder: &Path) -> Vec<(u64, PathBuf)> {
    let piece = |entry: fs::DirEntry| {
        let name = entry.file_name();
        let (generation, rank) = name.to_str()?.strip_suffix(".vtu")?.split_once('-')?;
        rank.parse::<u64>().ok().and(Some((generation.parse().ok()?, entry.path())))
    };
    fs::read_dir(folder).into_iter().flatten().flatten().filter_map(piece).collect()
}

/// Makes a folder, unless it is there.
fn make(folder: &Path) -> io::Result<()> {
    match fs::create_dir(folder) {
        Err(error) if !folder.is_dir() => {
            Err(io::Error::new(error.kind(), format!("the folder {}: {error}", folder.display())))
        }
        _ => Ok(()),
    }
}

impl Vtu<'_> {
    pub(super) fn write_pieces(
        &self,
        path: &Path,
        layout: &Layout,
        sample: &Sampler,
    ) -> io::Result<()> {
        let (team, folder) = (self.mesh.team(), path.with_extension("pieces"));
        let old = if team.rank() == 0 { pieces_in(&folder) } else { Vec::new() };
        let last = team.reduce(old.iter().map(|piece| piece.0).max().unwrap_or(0), u64::max);
        let name = |rank: usize| format!("{}-{rank}.vtu", last.wrapping_add(1));
        let (own, has_cells) =
            (folder.join(name(team.rank())), team.gather(!layout.cells.is_empty()));
        let written = team.together(|| {
            if has_cells[team.rank()] {
                make(&folder)?;
                write_atomically(&own, |out| self.write_piece(out, layout, sample))?;
            }
            team.agree();
            if team.rank() > 0 {
                return Ok(());
            }
            let within = folder.file_name().unwrap_or_default().to_string_lossy();
            let ranks = (0..team.size()).filter(|&rank| has_cells[rank]);
            let sources: Vec<String> =
                ranks.map(|rank| format!("{within}/{}", name(rank))).collect();
            write_atomically(path, |out| self.write_index(out, layout, &sources))
        });
        // What cannot be removed only takes space.
        match written {
            Ok(()) => old.into_iter().for_each(|piece| _ = fs::remove_file(piece.1)),
            Err(_) => _ = fs::remove_file(own),
        }
        written
    }

    fn write_index(
        &self,
        out: &mut dyn Write,
        layout: &Layout,
        sources: &[String],
    ) -> io::Result<()> {
        let array = |kind: &str, name: &str, components: usize| {
            let name = xml::escape(name);
            format!(
                "<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\"/>\n"
            )
        };
        let on_points: String =
            self.point_fields.iter().map(|own| array("Float64", &own.0, own.1)).collect();
        let mut on_cells: String = self
            .cell_fields
            .iter()
            .map(|own| array("Float64", &own.name, own.components))
            .collect();
        on_cells.extend((!self.numbered_regions().is_empty()).then(|| array("Int64", REGION, 1)));
        on_cells
            .extend((layout.polyhedral && self.is_free("cell")).then(|| array("Int64", "cell", 1)));
        let piece = |source: &String| format!("<Piece Source=\"{}\"/>\n", xml::escape(source));
        writeln!(out, r#"<?xml version="1.0" encoding="UTF-8"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(out, r#"<PUnstructuredGrid GhostLevel="0">"#)?;
        writeln!(out, "<PPoints>\n{}</PPoints>", array("Float64", "Points", 3))?;
        writeln!(out, "<PPointData{}>\n{on_points}</PPointData>", self.roles())?;
        writeln!(out, "<PCellData>\n{on_cells}</PCellData>")?;
        writeln!(
            out,
            "{}</PUnstructuredGrid>\n</VTKFile>",
            sources.iter().map(piece).collect::<String>()
        )
    }
}
