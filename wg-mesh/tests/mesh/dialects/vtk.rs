//! VTK's legacy and XML formats, as unstructured grids and as polygonal data.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use super::Number::{self, Int, Long, Real};
use super::{Dice, Pen, Sample, ints, reals};

const TAG_ARRAYS: [&str; 5] = ["region", "MaterialIDs", "mat_id", "gmsh:physical", "CellEntityIds"];

fn cell_types(sample: &Sample) -> Vec<Number> {
    ints(sample.elements().iter().map(|(dimension, nodes, ..)| match (dimension, nodes.len()) {
        (1, _) => 3,
        (2, 3) => 5,
        (2, _) => 9,
        (_, 4) => 10,
        _ => 12,
    }))
}

/// The lists of cells under their `names`: for one of all, of lines and of polygons.
fn sections<'a>(
    sample: &'a Sample,
    is_polygonal: bool,
    [all, lines, polygons]: [&'static str; 3],
    dice: &mut Dice,
) -> Vec<(&'static str, Vec<&'a Vec<usize>>)> {
    let (inlet, cells) = (sample.inlet.iter(), sample.cells.iter());
    let mut sections = match is_polygonal {
        true => vec![(lines, inlet.collect()), (polygons, cells.collect())],
        false => vec![(all, inlet.chain(cells).collect())],
    };
    dice.shuffle(&mut sections);
    sections
}

fn ends(cells: &[&Vec<usize>]) -> Vec<Number> {
    ints((1..=cells.len()).map(|n| cells[..n].iter().map(|cell| cell.len()).sum()))
}

fn connectivity(cells: &[&Vec<usize>]) -> Vec<Number> {
    ints(cells.iter().copied().flatten().copied())
}

fn array(pen: &mut Pen, heading: String, values: &[Number]) {
    pen.line(heading);
    values.chunks(1 + pen.dice.below(9)).for_each(|row| pen.row(row));
    pen.line("");
}

pub fn write_legacy(sample: &Sample, dice: &mut Dice) -> Vec<u8> {
    let (binary, is_new) = (dice.flip(), dice.flip());
    let is_polygonal = sample.dimension == 2 && dice.flip();
    let mut pen = Pen::new(dice, binary, true);
    pen.line(format!("# vtk DataFile Version {}\n{}", if is_new { 5.1 } else { 4.2 }, sample.name));
    pen.line(if binary { "BINARY" } else { "ASCII" });
    pen.line(if is_polygonal { "DATASET POLYDATA" } else { "DATASET UNSTRUCTURED_GRID" });
    let points = reals(sample.points.as_flattened());
    array(&mut pen, format!("POINTS {} double", sample.points.len()), &points);
    for (name, cells) in sections(sample, is_polygonal, ["CELLS", "LINES", "POLYGONS"], pen.dice) {
        let (count, nodes) = (cells.len(), connectivity(&cells));
        if is_new {
            let heading = format!("{name} {} {}\nOFFSETS vtktypeint32", count + 1, nodes.len());
            array(&mut pen, heading, &[ints([0]), ends(&cells)].concat());
            array(&mut pen, "CONNECTIVITY vtktypeint32".into(), &nodes);
        } else {
            let stream = cells.iter().flat_map(|cell| [&[cell.len()], &cell[..]].concat());
            array(&mut pen, format!("{name} {count} {}", count + nodes.len()), &ints(stream));
        }
    }
    let (elements, count) = (sample.elements(), sample.elements().len());
    if !is_polygonal {
        array(&mut pen, format!("CELL_TYPES {count}"), &cell_types(sample));
    }
    pen.line(format!("CELL_DATA {count}"));
    let (name, tags) = (pen.dice.pick(&TAG_ARRAYS), elements.iter().map(|element| element.2));
    if pen.dice.flip() {
        array(
            &mut pen,
            format!("SCALARS {name} int\nLOOKUP_TABLE #1"),
            &Vec::from_iter(tags.map(Int)),
        );
    } else {
        pen.line(format!("COLOR_SCALARS {name} 1"));
        tags.for_each(|tag| match binary {
            true => pen.bytes.push(tag as u8),
            false => pen.line(format!("{:.6}", tag as f64 / 255.0)),
        });
    }
    let name = sample.name.replace('%', "%25").replace(' ', "%20").replace('è', "%C3%A8");
    let heading = match pen.dice.below(3) {
        0 => format!("\nSCALARS {name} double 1\nLOOKUP_TABLE default"),
        1 => format!("\nFIELD {name} 1\n{name} 1 {count} double"),
        _ => format!("\nFIELD f 2\n# 1 2 follow\nNULL_ARRAY\n{name} 1 {count} double"),
    };
    array(&mut pen, heading, &Vec::from_iter(elements.iter().map(|element| Real(element.3))));
    pen.finish()
}

/// How a file stores its arrays.
struct Xml<'a> {
    dice: &'a mut Dice,
    big_endian: bool,
    is_wide: bool,
    compressor: &'static str,
    is_raw: bool,
    appended: Vec<u8>,
}

impl Xml<'_> {
    /// The header and the data.
    fn pack(&mut self, values: &[Number]) -> [Vec<u8>; 2] {
        let mut data: Vec<u8> = values.iter().flat_map(|n| n.bytes(self.big_endian)).collect();
        let mut header = vec![data.len()];
        if !self.compressor.is_empty() {
            let size = self.dice.pick(&[16, 40, 32768]);
            let blocks = Vec::from_iter(data.chunks(size).map(|block| {
                let mut encoder = flate2::write::ZlibEncoder::new(Vec::new(), Default::default());
                encoder.write_all(block).unwrap();
                encoder.finish().unwrap()
            }));
            header = vec![blocks.len(), size, data.len() % size];
            header.extend(blocks.iter().map(Vec::len));
            data = blocks.concat();
        }
        let word = if self.is_wide { Long } else { Int };
        [header.iter().flat_map(|&n| word(n as i64).bytes(self.big_endian)).collect(), data]
    }

    fn array(&mut self, name: &str, components: usize, values: &[Number]) -> String {
        let kind = if matches!(values[0], Real(_)) { "Float64" } else { "Int32" };
        let start =
            format!("<DataArray type='{kind}' Name='{name}' NumberOfComponents='{components}'");
        let parts = self.pack(values);
        let encoded = match self.compressor {
            "" => STANDARD.encode(parts.concat()),
            _ => STANDARD.encode(&parts[0]) + &STANDARD.encode(&parts[1]),
        };
        match self.dice.below(3) {
            0 => {
                let words = Vec::from_iter(values.iter().map(|number| number.text(self.dice)));
                format!("{start} format='ascii'>{} <!-- 1 --></DataArray>\n", words.join(" "))
            }
            1 => format!("{start} format='binary'>\n{encoded}\n</DataArray>\n"),
            _ => {
                let offset = self.appended.len();
                self.appended.extend(if self.is_raw { parts.concat() } else { encoded.into() });
                format!("{start} format='appended' offset='{offset}'/>\n")
            }
        }
    }
}

pub fn write_xml(sample: &Sample, dice: &mut Dice) -> Vec<u8> {
    let [big_endian, is_wide, is_raw] = [(); 3].map(|()| dice.flip());
    let compressor = dice.pick(&["", "vtkZLibDataCompressor"]);
    let is_polygonal = sample.dimension == 2 && dice.flip();
    let sections = sections(sample, is_polygonal, ["Cells", "Lines", "Polys"], dice);
    let tag_array = dice.pick(&TAG_ARRAYS);
    let mut xml = Xml { dice, big_endian, is_wide, compressor, is_raw, appended: Vec::new() };
    let kind = if is_polygonal { "PolyData" } else { "UnstructuredGrid" };
    let mut text = format!(
        "<VTKFile type='{kind}' byte_order='{}Endian' header_type='UInt{}' \
         compressor='{compressor}'>\n<{kind}><Piece NumberOfPoints='{}'",
        if big_endian { "Big" } else { "Little" },
        if is_wide { 64 } else { 32 },
        sample.points.len()
    );
    sections.iter().for_each(|(name, cells)| text += &format!(" NumberOf{name}='{}'", cells.len()));
    text += "><Points>";
    text += &xml.array("Points", 3, &reals(sample.points.as_flattened()));
    text += "</Points>";
    for (name, cells) in sections {
        text += &format!("<{name}>{}", xml.array("offsets", 1, &ends(&cells)));
        text += &xml.array("connectivity", 1, &connectivity(&cells));
        if !is_polygonal {
            text += &xml.array("types", 1, &cell_types(sample));
        }
        text += &format!("</{name}>");
    }
    let (tags, values): (Vec<_>, Vec<_>) =
        sample.elements().iter().map(|element| (Int(element.2), Real(element.3))).unzip();
    text += &format!("<CellData>{}", xml.array(tag_array, 1, &tags));
    text += &xml.array(sample.name, 1, &values);
    let encoding = if is_raw { "raw" } else { "base64" };
    text += &format!("</CellData></Piece></{kind}>\n<AppendedData encoding='{encoding}'>\n_");
    [text.as_bytes(), &xml.appended, b"\n</AppendedData></VTKFile>"].concat()
}
