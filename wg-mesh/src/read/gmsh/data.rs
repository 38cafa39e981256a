//! `$ElementData`, which becomes cell fields.

use std::collections::{HashMap, HashSet};

use super::input::Input;
use super::{MAX_ELEMENTS, Tags};
use crate::lookup::Aside;
use crate::memory::reserve;
use crate::read::Result;
use crate::{CellField, MeshBuilder};

pub struct ElementData {
    name: String,
    step: i64,
    components: usize,
    elements: Vec<usize>,
    values: Vec<f64>,
}

impl ElementData {
    pub fn read(input: &mut Input) -> Result<Self> {
        let scanner = &mut input.scanner;
        let strings: Vec<String> =
            (0..scanner.count("string tags", usize::MAX)?).map(|_| scanner.quoted()).collect();
        for _ in 0..scanner.count("real tags", usize::MAX)? {
            scanner.any_real("a real tag")?;
        }
        let integers = scanner.count("integer tags", usize::MAX)?;
        if integers < 3 {
            return Err(scanner.error(
                "$ElementData needs 3 integer tags: the step, the components and the elements",
            ));
        }
        let step = scanner.integer("the time step")?;
        let components = scanner.count("components", 81)?;
        let count = scanner.count("elements", MAX_ELEMENTS)?;
        (3..integers).try_for_each(|_| scanner.integer("an integer tag").map(drop))?;
        scanner.raw_line();
        let name = strings.into_iter().next().unwrap_or_default();
        let mut data = Self { name, step, components, elements: Vec::new(), values: Vec::new() };
        for _ in 0..count {
            data.elements.push(input.natural("an element tag")?);
            for _ in 0..components {
                data.values.push(input.real("a value")?);
            }
        }
        Ok(data)
    }
}

/// Makes a field of the first time step of each name. Partitions list their values separately.
pub fn attach(
    sections: Vec<ElementData>,
    aliases: &[(usize, usize)],
    builder: &mut MeshBuilder,
) -> Result<()> {
    if sections.is_empty() {
        return Ok(());
    }
    let mut cells = Tags::default();
    builder.sources.iter().enumerate().for_each(|(cell, source)| cells.insert(source.number, cell));
    aliases.iter().for_each(|&(tag, cell)| cells.insert(tag, cell));
    // The index and the time step of each field.
    let (mut known, mut warned) = (HashMap::new(), HashSet::new());
    for ElementData { name, step, components: n, elements, values } in sections {
        if n == 0 || elements.iter().all(|&element| cells.get(element).is_none()) {
            builder.asides.push(Aside::named(name, "element data with no value on any cell"));
            continue;
        }
        let (index, first) = *known.entry(name.clone()).or_insert((builder.fields.len(), step));
        if index == builder.fields.len() {
            let length = n * builder.cells.len();
            reserve(size_of::<f64>() * length, || format!("the cell field `{name}`"))?;
            let values = vec![f64::NAN; length];
            builder.fields.push(CellField { name: name.clone(), components: n, values });
        }
        if first != step || builder.fields[index].components != n {
            if warned.insert(index) {
                let warning = format!("used only the first time step of the cell field `{name}`");
                builder.warnings.push(warning);
            }
            continue;
        }
        for (&element, row) in elements.iter().zip(values.chunks(n)) {
            if let Some(cell) = cells.get(element) {
                builder.fields[index].values[n * cell..][..n].copy_from_slice(row);
            }
        }
    }
    Ok(())
}
