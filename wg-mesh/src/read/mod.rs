//! Reading mesh files. Each format's reader fills a [`MeshBuilder`], which does all the checking
//! that is not about syntax.

mod benchmarks;
mod elements;
mod gmsh;
mod node_ele;
mod punctuation;
mod scanner;
mod vtk;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use wg_text::encoding::{decode, wide_encoding};

use crate::memory::reserve;
use crate::{Mesh, MeshBuilder, MeshError, corner_point};
use node_ele::FileKind;
use punctuation::prepare;
use scanner::Scanner;

type Result<T> = std::result::Result<T, MeshError>;

const MAX_FILE_BYTES: u64 = 1 << 35;
/// For pipes and devices, whose size is not known beforehand.
const MAX_STREAM_BYTES: u64 = 1 << 30;

impl Mesh {
    /// Reads a mesh file, whose format is told by its content.
    ///
    /// The formats are Gmsh, VTK's XML and legacy formats, Eclipse's corner-point grids, FVCA5,
    /// FVCA6, RF, TetGen and Triangle. The last three are named by either the `.node` or the `.ele`
    /// file. See [`Mesh::warnings`] for what was repaired.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        MeshBuilder::read(path)?.build()
    }

    /// Reads the content of a mesh file, in any format that takes only one.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        parse(bytes, None)?.build()
    }
}

impl MeshBuilder {
    /// Reads a file as [`Mesh::read`] does, to add to it or choose its repairs before it is built.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut builder =
            parse(&load(path)?, Some(path)).map_err(|error| error.in_file(Some(path)))?;
        builder.file.get_or_insert(path.into());
        builder.files.insert(0, path.into());
        Ok(builder)
    }
}

fn load(path: &Path) -> Result<Vec<u8>> {
    let io = |error| MeshError::Io { path: path.into(), error };
    let file = File::open(path).map_err(io)?;
    let metadata = file.metadata().map_err(io)?;
    let limit = if metadata.is_file() { MAX_FILE_BYTES } else { MAX_STREAM_BYTES };
    let check = |size: u64| {
        let [size, limit] = [size, limit].map(|n| n.try_into().unwrap_or(usize::MAX));
        MeshError::check_limit(size, limit, "bytes").map_err(|error| error.in_file(Some(path)))
    };
    check(metadata.len())?;
    reserve(metadata.len() as usize, || "the file".into()).map_err(|e| e.in_file(Some(path)))?;
    let mut bytes = Vec::new();
    bytes.try_reserve_exact(metadata.len() as usize + 1).map_err(|error| io(error.into()))?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(io)?;
    check(bytes.len() as u64).map(|()| bytes)
}

fn parse(bytes: &[u8], path: Option<&Path>) -> Result<MeshBuilder> {
    if bytes.starts_with(crate::parts::MAGIC) {
        let cause = "this is a mesh in parts, which only a solve under mpirun can read";
        return Err(MeshError::unsupported(cause));
    }
    if wide_encoding(bytes).is_some() {
        return parse_narrow(decode(bytes).as_bytes(), path);
    }
    parse_narrow(bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes), path)
}

fn parse_narrow(bytes: &[u8], path: Option<&Path>) -> Result<MeshBuilder> {
    let head = decode(&bytes[..bytes.len().min(1 << 16)]).to_ascii_lowercase();
    let lines = || head.lines().map(str::trim);
    let has_line = |start: &str| lines().any(|line| line.starts_with(start));
    if head.trim_start().starts_with("# vtk datafile") {
        let binary = lines().take(6).skip(2).any(|line| line == "binary");
        vtk::read_legacy(Scanner::new(&prepare(bytes, binary)))
    } else if head.trim_start().starts_with('<') && head.contains("<vtkfile") {
        vtk::read_xml(bytes)
    } else if has_line("$meshformat") || has_line("$nod") {
        let mut words = head.split_whitespace().skip_while(|&word| word != "$meshformat");
        gmsh::read(Scanner::new(&prepare(bytes, words.nth(2) == Some("1"))))
    } else if has_line("number of control volume") || has_line("volumes->faces") {
        benchmarks::read_fvca6(Scanner::new(&prepare(bytes, false)))
    } else if has_line("vertices") && !has_line("meshversionformatted") && !has_line("mfem") {
        benchmarks::read_fvca5(Scanner::new(&prepare(bytes, false)))
    } else if let Some(part) = FileKind::of(&head) {
        node_ele::read(bytes, path, part)
    } else if corner_point::is_deck(&head, path) {
        corner_point::read(bytes, path)
    } else {
        Err(unknown_format(bytes, &head))
    }
}

fn unknown_format(bytes: &[u8], head: &str) -> MeshError {
    let archive = [&b"\x1F\x8B"[..], b"PK\x03\x04", b"BZh", b"\xFD7zXZ"]
        .iter()
        .any(|magic| bytes.starts_with(magic));
    let what = if head.trim().is_empty() {
        return MeshError::invalid("the file is empty");
    } else if archive {
        "the file is compressed; unpack it first"
    } else if head.starts_with("version https://git-lfs") {
        "the file is a Git LFS pointer; fetch its content with `git lfs pull`"
    } else if ["point(", "point (", "setfactory("].iter().any(|call| head.contains(call)) {
        "this is a Gmsh geometry script; mesh it first, with `gmsh -2` or `gmsh -3`"
    } else if bytes.get(4..12).is_some_and(|name| name == b"FILEHEAD" || name == b"DIMENS  ") {
        "this is a binary Eclipse grid; export it as GRDECL text"
    } else {
        "the format is none of Gmsh, VTU, legacy VTK, GRDECL, FVCA5, FVCA6, RF, TetGen and \
         Triangle; export one of those from the program that made the mesh, or convert the file: \
         Gmsh opens UNV, MED and Nastran files, meshio those of Abaqus, Exodus and XDMF, and \
         FloPy writes MODFLOW grids as VTK"
    };
    MeshError::unsupported(what)
}
