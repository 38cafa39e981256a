//! Nodes and elements in versions 1 and 2, where each element carries its own tags.

use std::collections::{BTreeSet, HashMap};

use super::{ELEMENT_BYTES, ElementType, MAX_ELEMENTS, NODE_BYTES, Reader, Version};
use crate::MAX_VERTICES;
use crate::builder::Source;
use crate::cells::{Cells, distinct};
use crate::read::Result;

impl Reader<'_> {
    pub(super) fn nodes_2(&mut self, parametric: bool) -> Result<()> {
        let count = self.input.text_count("nodes", MAX_VERTICES)?;
        self.input.scanner.reserve(count, "nodes", NODE_BYTES)?;
        for _ in 0..count {
            let line = self.input.start_record();
            let (tag, point) = (self.input.natural("a node tag")?, self.input.point()?);
            if parametric {
                let dimension = self.input.natural("the dimension of an entity")?;
                self.input.int("an entity tag")?;
                self.input.skip_reals(if dimension < 3 { dimension } else { 0 })?;
            }
            self.input.end_record(line, "a node")?;
            self.add_node(tag, point, line)?;
        }
        Ok(())
    }

    pub(super) fn elements_2(&mut self) -> Result<()> {
        let mut left = self.input.text_count("elements", MAX_ELEMENTS)?;
        self.input.scanner.reserve(left, "elements", ELEMENT_BYTES)?;
        // The dimension, entity and physical tag of the elements.
        let mut memberships = BTreeSet::new();
        while left > 0 {
            let (mut run, mut shared) = (1, None);
            if self.input.binary {
                let kind = self.element_type()?;
                run = self.input.natural("a number of elements")?;
                shared = Some((kind, self.input.natural("a number of tags")?));
                if run > left {
                    return Err(self
                        .input
                        .scanner
                        .error("there are more elements than the count says"));
                }
            }
            for _ in 0..run {
                memberships.insert(self.element_2(shared)?);
            }
            left -= run;
        }
        self.drop_the_tag_for_no_group();
        let dimension = self.elements.dimension();
        let entities: Vec<_> =
            memberships.iter().filter(|m| m.0 == dimension).map(|m| m.1).collect();
        if entities.windows(2).any(|pair| pair[0] == pair[1]) {
            self.unite_repeated_cells(dimension);
        }
        Ok(())
    }

    /// Binary files give the type and the number of tags once for a run of elements.
    fn element_2(&mut self, shared: Option<(ElementType, usize)>) -> Result<(usize, i64, i64)> {
        let source = Source {
            line: self.input.start_record(),
            number: self.input.natural("an element tag")?,
        };
        let (kind, tags) = match shared {
            Some(shared) => shared,
            // The third is the number of nodes.
            None if self.version == Version::One => (self.element_type()?, 3),
            None => (self.element_type()?, self.input.natural("a number of tags")?),
        };
        let [mut physical, mut entity] = [0, 0];
        for i in 0..tags {
            match (i, self.input.int("a tag")?) {
                (0, tag) => physical = tag.saturating_abs(),
                (1, tag) => entity = tag,
                _ => {}
            }
        }
        let element = self.add_element(kind, source)?;
        self.elements.groups.entry((kind.dimension, physical)).or_default().push(element);
        Ok((kind.dimension, entity, physical))
    }

    /// Tag 0 stands for no group, unless it has a name or other tags stand beside it.
    fn drop_the_tag_for_no_group(&mut self) {
        let elements = &mut self.elements;
        for dimension in 0..4 {
            let alone = elements.groups.keys().all(|&(d, tag)| d != dimension || tag == 0);
            if alone && !elements.names.contains_key(&(dimension, 0)) {
                elements.groups.remove(&(dimension, 0));
            }
        }
    }

    /// These versions list a cell once for each of its physical groups.
    fn unite_repeated_cells(&mut self, dimension: usize) {
        let layer = &mut self.elements.layers[dimension];
        let (listed, sources) =
            (std::mem::take(&mut layer.cells), std::mem::take(&mut layer.sources));
        let (mut first, mut cells) = (HashMap::new(), Cells::default());
        let mut new = Vec::with_capacity(listed.len());
        for ((kind, nodes), source) in listed.iter().zip(sources) {
            // A group with a negative tag lists its cells reversed.
            let cell = *first.entry(distinct(nodes)).or_insert_with(|| {
                cells.push(kind, nodes);
                layer.sources.push(source);
                cells.len() - 1
            });
            new.push(cell);
            self.aliases.push((source.number, cell));
        }
        layer.cells = cells;
        for (_, members) in self.elements.groups.iter_mut().filter(|(key, _)| key.0 == dimension) {
            members.iter_mut().for_each(|cell| *cell = new[*cell]);
        }
    }
}
