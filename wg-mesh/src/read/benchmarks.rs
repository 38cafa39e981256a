//! The text formats of the FVCA benchmarks.

use std::collections::BTreeMap;

use super::Result;
use super::scanner::Scanner;
use crate::builder::Source;
use crate::lists::Lists;
use crate::memory::reserve;
use crate::{CellId, Group, MAX_CELLS, MAX_SIDES, MAX_VERTICES, MeshBuilder, MeshError};

pub const VERTEX: &str = "a vertex number";

/// The words up to the next number, in lower case. They are empty at the end of the file.
fn heading(scanner: &mut Scanner) -> Result<String> {
    let mut words = Vec::new();
    while scanner.peek().is_some_and(|byte| byte.is_ascii_alphabetic()) {
        words.push(scanner.keyword().to_lowercase());
    }
    if words.is_empty() && scanner.peek().is_some() {
        let word = scanner.word();
        return Err(scanner.unexpected(word, "a keyword, as the count of the section is reached"));
    }
    Ok(words.join(" "))
}

/// Moves past the first line that starts with `keyword`, up to the keyword's end.
fn skip_header(scanner: &mut Scanner, keyword: &str) -> Result<()> {
    while !scanner.accept(keyword) {
        if scanner.peek().is_none() {
            return Err(scanner.unexpected(b"", &format!("the keyword `{keyword}`")));
        }
        scanner.raw_line();
    }
    Ok(())
}

/// `length` numbers of things, of which there are `count`, numbered from `first`.
pub fn indices(
    scanner: &mut Scanner,
    length: usize,
    what: &str,
    first: usize,
    count: usize,
) -> Result<Vec<usize>> {
    (0..length).map(|_| scanner.index(what, first, count)).collect()
}

pub fn sides(scanner: &mut Scanner) -> Result<usize> {
    let count = scanner.natural("a number of vertices or faces")?;
    scanner.check_count(count, "sides in one cell or face", MAX_SIDES)
}

/// FVCA5's typ1, with a section for each kind of polygon, and typ2, with one for all.
pub fn read_fvca5(mut scanner: Scanner) -> Result<MeshBuilder> {
    let (scanner, mut builder) = (&mut scanner, MeshBuilder::new(2));
    // The benchmark's files have ten decimals.
    builder.rounding = 1e-10;
    skip_header(scanner, "vertices")?;
    let vertices = scanner.count("vertices", MAX_VERTICES)?;
    for _ in 0..vertices {
        let line = scanner.next_line();
        builder.add_point(scanner.point(2)?);
        scanner.end_record(line, "a vertex, which has x and y")?;
    }
    let mut complete = false;
    loop {
        let heading = heading(scanner)?;
        let corners = match heading.as_str() {
            "" if complete => return Ok(builder),
            "" => return Err(scanner.unexpected(b"", "the section `cells` or `quadrangles`")),
            "cells" | "control volumes" => None,
            "triangles" => Some(3),
            "quadrangles" => Some(4),
            "pentagons" => Some(5),
            "hexagons" => Some(6),
            "centers" | "edges of the boundary" | "all edges" => {
                let (rows, width) = match heading.as_str() {
                    "centers" => (builder.cells.len(), 2),
                    edges => (
                        scanner.count("edges", usize::MAX)?,
                        if edges == "all edges" { 4 } else { 2 },
                    ),
                };
                (0..rows * width).try_for_each(|_| scanner.any_real("a number").map(drop))?;
                complete = true;
                continue;
            }
            _ => {
                return Err(
                    scanner.error(format!("`{heading}` is no section of the FVCA5 formats"))
                );
            }
        };
        complete |= corners != Some(3);
        for _ in 0..scanner.count("cells", MAX_CELLS)? {
            let line = scanner.next_line();
            let corners = corners.map_or_else(|| sides(scanner), Ok)?;
            let cell = builder.add_cell(&indices(scanner, corners, VERTEX, 1, vertices)?);
            builder.sources.push(Source { line, number: cell + 1 });
            scanner.end_record(line, "this cell")?;
        }
    }
}

/// FVCA6. Several materials become regions.
pub fn read_fvca6(mut scanner: Scanner) -> Result<MeshBuilder> {
    let (scanner, mut builder) = (&mut scanner, MeshBuilder::new(3));
    skip_header(scanner, "vertices")?;
    let vertices = scanner.count("vertices", MAX_VERTICES)?;
    for _ in 0..vertices {
        builder.add_point(scanner.point(3)?);
    }
    let (mut cells, mut faces) = (Lists::default(), Lists::default());
    let mut materials: BTreeMap<i64, Vec<CellId>> = BTreeMap::new();
    loop {
        let heading = heading(scanner)?;
        if heading.is_empty() {
            break;
        }
        // Published files have stray letters at the ends of keywords.
        let is = |keyword: &str| heading.starts_with(keyword);
        let rows = scanner.count("records", usize::MAX)?;
        if is("material") {
            for _ in 0..cells.len() {
                let cell = CellId::new(scanner.index("a cell number", 1, cells.len())?);
                materials.entry(scanner.integer("a material number")?).or_default().push(cell);
            }
        } else if is("faces->control") || is("edges") {
            (0..2 * rows).try_for_each(|_| scanner.integer("an integer").map(drop))?;
        } else if is("volumes->") || is("faces->") {
            for _ in 0..rows {
                let line = scanner.next_line();
                let length = scanner.natural("the length of a list")?;
                if is("faces->vertices") {
                    faces.push(&indices(scanner, length, VERTEX, 1, vertices)?);
                    continue;
                }
                let list: Vec<usize> = (0..length)
                    .map(|_| scanner.natural("a number from 1"))
                    .collect::<Result<_>>()?;
                if is("volumes->faces") {
                    cells.push(&list);
                    builder.sources.push(Source { line, number: cells.len() });
                }
            }
        } else {
            return Err(scanner.error(format!("`{heading}` is no section of the FVCA6 format")));
        }
    }
    if cells.len() == 0 || faces.len() == 0 {
        return Err(scanner.unexpected(b"", "the sections `Volumes->faces` and `Faces->Vertices`"));
    }
    for (c, list) in cells.iter().enumerate() {
        let at = |error: MeshError| error.on_line(builder.sources[c].line);
        if let Some(face) = list.iter().find(|&&face| face == 0 || face > faces.len()) {
            let cause =
                format!("{face} is not a face number: there are {}, numbered from 1", faces.len());
            return Err(at(MeshError::invalid(cause)));
        }
        let most = list.iter().map(|face| faces[face - 1].len()).fold(list.len(), usize::max);
        MeshError::check_limit(most, MAX_SIDES, "sides in one cell or face").map_err(at)?;
        // A short list can name long faces.
        let nodes: usize = list.iter().map(|face| faces[face - 1].len()).sum();
        reserve(4 * nodes, || "the next cell".into()).map_err(at)?;
        builder.add_polyhedron(list.iter().map(|face| &faces[face - 1]));
    }
    if materials.len() > 1 {
        builder
            .regions
            .extend(materials.into_iter().map(|(tag, cells)| Group::new(None, Some(tag), cells)));
    }
    Ok(builder)
}
