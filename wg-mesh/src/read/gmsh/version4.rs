//! Entities, nodes and elements in versions 4.0 and 4.1, which list them in blocks.

use super::{ELEMENT_BYTES, MAX_ELEMENTS, NODE_BYTES, Reader, Version};
use crate::builder::Source;
use crate::read::Result;
use crate::{MAX_VERTICES, MeshError};

impl Reader<'_> {
    fn int_list(&mut self, things: &str) -> Result<Vec<i64>> {
        (0..self.input.count(things, usize::MAX)?).map(|_| self.input.int("a tag")).collect()
    }

    /// The dimension and the tag of an entity, which version 4.0 gives the other way round.
    fn entity(&mut self) -> Result<(usize, i64)> {
        let (a, b) = (self.input.int("an entity")?, self.input.int("an entity")?);
        match if self.version == Version::FourOne { (a, b) } else { (b, a) } {
            (dimension @ 0..=3, tag) => Ok((dimension as usize, tag)),
            (other, _) => Err(self.input.scanner.error(format!(
                "an entity has dimension {other}; is the count of the block before it right?"
            ))),
        }
    }

    pub(super) fn entities(&mut self, partitioned: bool) -> Result<()> {
        if partitioned {
            self.input.size("the number of partitions")?;
            for _ in 0..self.input.count("ghost entities", usize::MAX)? {
                self.ghosts.insert(self.input.int("an entity tag")?);
                self.input.int("a partition")?;
            }
        }
        let counts: Vec<usize> =
            (0..4).map(|_| self.input.count("entities", usize::MAX)).collect::<Result<_>>()?;
        for (dimension, count) in counts.into_iter().enumerate() {
            for _ in 0..count {
                let tag = self.input.int("an entity tag")?;
                let mut between_partitions = false;
                if partitioned {
                    between_partitions =
                        self.input.natural("the dimension of a parent entity")? != dimension;
                    self.input.int("the tag of a parent entity")?;
                    self.int_list("partitions")?;
                }
                self.input.skip_reals(if dimension == 0 && self.version == Version::FourOne {
                    3
                } else {
                    6
                })?;
                let mut physicals = self.int_list("physical tags")?;
                // The sign is an orientation. An interface has the tags of the cells that it parts.
                physicals.iter_mut().for_each(|tag| *tag = tag.saturating_abs());
                physicals.retain(|_| !between_partitions);
                self.physicals.insert((dimension, tag), physicals);
                if dimension > 0 {
                    self.int_list("bounding entities")?;
                }
            }
        }
        Ok(())
    }

    /// Reads a section of at most `limit` `things`, of `bytes` each. `block` reads one of its
    /// blocks, and returns how many that held.
    fn blocks(
        &mut self,
        things: &str,
        (limit, bytes): (usize, usize),
        block: fn(&mut Self) -> Result<usize>,
    ) -> Result<()> {
        let line = self.input.start_record();
        let (blocks, claimed) =
            (self.input.count("blocks", usize::MAX)?, self.input.count(things, limit)?);
        self.input.scanner.reserve(claimed, things, bytes)?;
        if self.version == Version::FourOne {
            self.input.size("the least tag")?;
            self.input.size("the greatest tag")?;
        }
        let found = (0..blocks).map(|_| block(self)).sum::<Result<usize>>()?;
        if found != claimed {
            return Err(MeshError::invalid(format!(
                "the header says {claimed} {things}, but its blocks hold {found}"
            ))
            .on_line(line));
        }
        Ok(())
    }

    pub(super) fn nodes_4(&mut self) -> Result<()> {
        self.blocks("nodes", (MAX_VERTICES, NODE_BYTES), |this| {
            let dimension = this.entity()?.0;
            let parameters =
                if this.input.int("the parametric flag")? == 0 { 0 } else { dimension };
            let count = this.input.count("nodes", MAX_VERTICES)?;
            let ahead = if this.version == Version::FourOne { count } else { 0 };
            let tags: Vec<usize> =
                (0..ahead).map(|_| this.tag("a node tag")).collect::<Result<_>>()?;
            for i in 0..count {
                let line = this.input.start_record();
                let tag = tags.get(i).map_or_else(|| this.tag("a node tag"), |&tag| Ok(tag))?;
                let point = this.input.point()?;
                this.input.skip_reals(parameters)?;
                this.input.end_record(line, "a node")?;
                this.add_node(tag, point, line)?;
            }
            Ok(count)
        })
    }

    pub(super) fn elements_4(&mut self) -> Result<()> {
        self.blocks("elements", (MAX_ELEMENTS, ELEMENT_BYTES), |this| {
            let (entity, kind) = (this.entity()?, this.element_type()?);
            let count = this.input.count("elements", MAX_ELEMENTS)?;
            let ghost = this.ghosts.contains(&entity.1) && !this.physicals.contains_key(&entity);
            let first = this.elements.layers[kind.dimension].cells.len();
            for _ in 0..count {
                let source =
                    Source { line: this.input.start_record(), number: this.tag("an element tag")? };
                if ghost {
                    (0..kind.nodes).try_for_each(|_| this.tag("a node tag").map(drop))?;
                } else {
                    this.add_element(kind, source)?;
                }
            }
            let tags = this.physicals.get(&entity).map_or(&[][..], Vec::as_slice);
            this.input.scanner.reserve(
                tags.len() * count,
                "members of groups",
                size_of::<usize>(),
            )?;
            for &tag in tags {
                this.elements
                    .groups
                    .entry((kind.dimension, tag))
                    .or_default()
                    .extend(first..first + count);
            }
            Ok(count)
        })
    }
}
