//! Gmsh's MSH format: versions 1, 2, 4.0 and 4.1, as text or binary.

mod data;
mod input;
mod periodic;
mod types;
mod version2;
mod version4;

use std::collections::{HashMap, HashSet};

use super::Result;
use super::elements::{Elements, GroupKey};
use super::scanner::Scanner;
use crate::builder::Source;
use crate::lookup::Aside;
use crate::{MeshBuilder, MeshError, Point};
use data::ElementData;
use input::Input;
use types::ElementType;

/// Higher than [`MAX_CELLS`](crate::MAX_CELLS), since elements include faces and edges.
const MAX_ELEMENTS: usize = 4 * crate::MAX_CELLS;

/// The least memory that a node and an element take while the file is read.
const NODE_BYTES: usize = size_of::<Point>() + 4;
const ELEMENT_BYTES: usize = size_of::<Source>() + 3 * 4;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Version {
    One,
    Two,
    FourZero,
    FourOne,
}

/// From the tags in a file to indices. An array serves while tags are about as many as entries.
#[derive(Default)]
struct Tags {
    dense: Vec<u32>,
    sparse: HashMap<usize, u32>,
    len: usize,
}

impl Tags {
    const NONE: u32 = u32::MAX;

    #[inline]
    fn get(&self, tag: usize) -> Option<usize> {
        let dense = self.dense.get(tag).filter(|&&index| index != Self::NONE);
        dense.or_else(|| self.sparse.get(&tag)).map(|&index| index as usize)
    }

    fn insert(&mut self, tag: usize, index: usize) {
        self.len += 1;
        if tag < 16 * self.len + (1 << 16) {
            self.dense.resize(self.dense.len().max(tag + 1), Self::NONE);
            self.dense[tag] = index as u32;
        } else {
            self.sparse.insert(tag, index as u32);
        }
    }
}

struct Reader<'a> {
    input: Input<'a>,
    version: Version,
    elements: Elements,
    node_tags: Tags,
    /// The physical tags of each entity, by its dimension and tag.
    physicals: HashMap<GroupKey, Vec<i64>>,
    /// The entities that repeat cells of other partitions.
    ghosts: HashSet<i64>,
    data: Vec<ElementData>,
    links: Result<Vec<periodic::Link>>,
    /// The further tags of cells that are listed several times, each with its cell.
    aliases: Vec<(usize, usize)>,
    /// The nodes of the current element.
    nodes: Vec<usize>,
}

pub fn read(scanner: Scanner) -> Result<MeshBuilder> {
    let mut reader = Reader {
        input: Input::text(scanner),
        version: Version::One,
        elements: Elements::default(),
        node_tags: Tags::default(),
        physicals: HashMap::new(),
        ghosts: HashSet::new(),
        data: Vec::new(),
        links: Ok(Vec::new()),
        aliases: Vec::new(),
        nodes: Vec::new(),
    };
    let mut complete = false;
    while let Some(byte) = reader.input.scanner.peek() {
        if byte == b'$' {
            complete |= reader.section()?;
        } else {
            // Gmsh itself skips whatever stands between sections.
            reader.input.scanner.raw_line();
        }
    }
    if !complete {
        return Err(reader.input.scanner.unexpected(b"", "the section $Elements"));
    }
    let advice = "; if any physical group is defined, Gmsh saves only elements in groups, so add a \
         Physical Surface or Volume, and mesh with -2 or -3";
    let mut builder = reader.elements.into_builder(advice)?;
    data::attach(reader.data, &reader.aliases, &mut builder)?;
    periodic::attach(reader.links, |tag| reader.node_tags.get(tag), &mut builder);
    Ok(builder)
}

impl Reader<'_> {
    /// Reads one section, and returns whether it held the elements.
    fn section(&mut self) -> Result<bool> {
        let name = String::from_utf8_lossy(&self.input.scanner.word()[1..]).into_owned();
        let (old, key) = (self.version <= Version::Two, name.to_ascii_lowercase());
        let end = if name == name.to_ascii_uppercase() {
            format!("$END{name}")
        } else {
            format!("$End{name}")
        };
        self.input.scanner.raw_line();
        match key.as_str() {
            "meshformat" => self.format()?,
            "physicalnames" => self.physical_names()?,
            "entities" | "partitionedentities" if !old => self.entities(key != "entities")?,
            "nod" | "nodes" | "parametricnodes" if old => self.nodes_2(key == "parametricnodes")?,
            "elm" | "elements" if old => self.elements_2()?,
            "nodes" => self.nodes_4()?,
            "elements" => self.elements_4()?,
            "elementdata" => self.data.push(ElementData::read(&mut self.input)?),
            _ => {
                if let "nodedata" | "elementnodedata" = key.as_str() {
                    let what = format!("point data (${name}), and cell fields need $ElementData");
                    let mut scanner = self.input.scanner.clone();
                    if scanner.natural("the number of string tags").is_ok_and(|tags| tags > 0) {
                        self.elements.asides.push(Aside::named(scanner.quoted(), &what));
                    }
                }
                if key == "periodic" {
                    self.links = self.periodic();
                }
                let found = key.starts_with("end") || self.input.scanner.skip_past(end.as_bytes());
                return if found {
                    Ok(false)
                } else {
                    Err(self.input.scanner.unexpected(b"", &end))
                };
            }
        }
        self.input.scanner.expect(&end)?;
        Ok(key == "elm" || key == "elements")
    }

    fn format(&mut self) -> Result<()> {
        let scanner = &mut self.input.scanner;
        self.version = match scanner.any_real("the version")? {
            2.0..3.0 => Version::Two,
            4.0 => Version::FourZero,
            4.1 => Version::FourOne,
            other => {
                return Err(scanner.unsupported(format!(
                    "version {other} of the MSH format is not supported; save as 4.1 or 2.2"
                )));
            }
        };
        let (binary, width) =
            (scanner.index("a file type", 0, 2)? == 1, scanner.natural("the size of a number")?);
        if binary {
            if width != 8 && !(width == 4 && self.version == Version::FourOne) {
                return Err(scanner.unsupported(format!(
                    "binary numbers of {width} bytes are not supported; save as text"
                )));
            }
            self.input.start_binary(width)?;
        }
        Ok(())
    }

    fn physical_names(&mut self) -> Result<()> {
        let scanner = &mut self.input.scanner;
        for _ in 0..scanner.count("physical names", usize::MAX)? {
            let first = scanner.integer("the dimension of a physical group")?;
            // Before version 2.1 a name held for its tag in every dimension.
            let (dimensions, tag) = match scanner.peek() {
                Some(b'"') => (0..4, first),
                _ => (first..first.saturating_add(1), scanner.integer("a physical tag")?),
            };
            let name = scanner.quoted();
            self.elements.names.extend(dimensions.filter_map(|d| {
                Some((
                    (d.try_into().ok().filter(|&d: &usize| d < 4)?, tag.saturating_abs()),
                    name.clone(),
                ))
            }));
        }
        Ok(())
    }

    fn add_node(&mut self, tag: usize, point: Point, line: usize) -> Result<()> {
        let points = &mut self.elements.points;
        match self.node_tags.get(tag) {
            // Partitions may each list the nodes that they share.
            Some(known) if points[known] == point => {}
            Some(_) => {
                return Err(MeshError::invalid(format!(
                    "node {tag} is listed twice, at different places"
                ))
                .on_line(line));
            }
            None => {
                self.node_tags.insert(tag, points.len());
                points.push(point);
            }
        }
        Ok(())
    }

    /// Reads the nodes of an element, and returns its index in its layer.
    fn add_element(&mut self, kind: ElementType, source: Source) -> Result<usize> {
        self.nodes.clear();
        let mut unknown = None;
        for _ in 0..kind.nodes {
            let tag = self.tag("a node tag")?;
            self.nodes.extend(self.node_tags.get(tag).or_else(|| unknown.replace(tag).and(None)));
        }
        self.input.end_record(source.line, "an element of its type")?;
        if let Some(tag) = unknown {
            let cause =
                format!("element {} uses node {tag}, which is not in $Nodes", source.number);
            return Err(MeshError::invalid(cause).on_line(source.line));
        }
        Ok(self.elements.add(kind.dimension, &self.nodes, kind.corners, source))
    }

    /// The tag of a node or an element.
    #[inline]
    fn tag(&mut self, what: &str) -> Result<usize> {
        if self.version == Version::FourOne {
            self.input.size(what)
        } else {
            self.input.natural(what)
        }
    }

    fn element_type(&mut self) -> Result<ElementType> {
        let number = self.input.int("an element type")?;
        ElementType::new(number).ok_or_else(|| {
            self.input.scanner.unsupported(format!("Gmsh's element type {number} is not supported"))
        })
    }
}
