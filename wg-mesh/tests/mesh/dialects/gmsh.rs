//! Gmsh's versions 2.2 and 4.1, as text and in either byte order.

use super::Number::{Int, Long, Real};
use super::{Dice, Pen, Sample, reals};

fn element_type(dimension: usize, corners: usize) -> i64 {
    match (dimension, corners) {
        (1, _) => 1,
        (2, 3) => 2,
        (2, _) => 3,
        (_, 4) => 4,
        _ => 5,
    }
}

fn section(pen: &mut Pen, name: &str, write: impl FnOnce(&mut Pen)) {
    pen.line(format!("${name}"));
    write(pen);
    pen.line(format!("\n$End{name}"));
}

pub fn write(sample: &Sample, dice: &mut Dice) -> Vec<u8> {
    let (is_new, binary, big_endian) = (dice.flip(), dice.flip(), dice.flip());
    let (gap, quote) = (dice.pick(&[1, 3, 1_000_000]), dice.pick(&["\"", "\"", ""]));
    let tag = |index: usize| 1 + gap * index as i64;
    let mut pen = Pen::new(dice, binary, big_endian);
    section(&mut pen, "MeshFormat", |pen| {
        pen.line(format!("{} {} 8", if is_new { 4.1 } else { 2.2 }, u8::from(binary)));
        pen.row(if binary { &[Int(1)] } else { &[] });
    });
    section(&mut pen, "PhysicalNames", |pen| {
        let comment = if quote.is_empty() { "" } else { pen.comment };
        pen.line(format!("1\n{} 1 {quote}{}{quote}{comment}", sample.dimension, sample.name));
    });
    if is_new {
        version_4(&mut pen, sample, tag)
    } else {
        version_2(&mut pen, sample, tag)
    }
    section(&mut pen, "ElementData", |pen| {
        let count = sample.elements().len();
        pen.line(format!("1\n{quote}{}{quote}\n1\n0.0\n3\n0\n1\n{count}", sample.name));
        for (e, (.., value)) in sample.elements().into_iter().enumerate().rev() {
            pen.row(&[Int(tag(e)), Real(value)]);
        }
    });
    pen.finish()
}

fn version_2(pen: &mut Pen, sample: &Sample, tag: impl Fn(usize) -> i64) {
    section(pen, "Nodes", |pen| {
        pen.line(sample.points.len().to_string());
        for (p, point) in sample.points.iter().enumerate().rev() {
            pen.row(&[vec![Int(tag(p))], reals(point)].concat());
        }
    });
    section(pen, "Elements", |pen| {
        pen.line(sample.elements().len().to_string());
        for (e, (dimension, nodes, group, _)) in sample.elements().into_iter().enumerate() {
            let kind = element_type(dimension, nodes.len());
            let head = if pen.binary { vec![kind, 1, 2, tag(e)] } else { vec![tag(e), kind, 2] };
            let row = head.into_iter().chain([group; 2]).chain(nodes.iter().map(|&p| tag(p)));
            pen.row(&row.map(Int).collect::<Vec<_>>());
        }
    });
}

/// Each group is one entity, and each element one block.
fn version_4(pen: &mut Pen, sample: &Sample, tag: impl Fn(usize) -> i64) {
    let (d, elements) = (sample.dimension, sample.elements());
    section(pen, "Entities", |pen| {
        pen.row(&if d == 2 { [0, 1, 2, 0] } else { [0, 0, 1, 2] }.map(Long));
        for group in [super::INLET, 1, 2] {
            let groups = vec![Long(1), Int(group), Long(0)];
            pen.row(&[vec![Int(group)], reals(&[0.0; 6]), groups].concat());
        }
    });
    section(pen, "Nodes", |pen| {
        let count = sample.points.len();
        pen.row(&[1, count as i64, 1, tag(count - 1)].map(Long));
        pen.row(&[Int(d as i64), Int(1), Int(0), Long(count as i64)]);
        (0..count).for_each(|p| pen.row(&[Long(tag(p))]));
        sample.points.iter().for_each(|point| pen.row(&reals(point)));
    });
    section(pen, "Elements", |pen| {
        let count = elements.len();
        pen.row(&[count as i64, count as i64, 1, tag(count - 1)].map(Long));
        for (e, &(dimension, nodes, group, _)) in elements.iter().enumerate() {
            let kind = element_type(dimension, nodes.len());
            pen.row(&[Int(dimension as i64), Int(group), Int(kind), Long(1)]);
            pen.row(&[e].iter().chain(nodes).map(|&i| Long(tag(i))).collect::<Vec<_>>());
        }
    });
}
