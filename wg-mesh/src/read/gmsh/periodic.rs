//! The section `$Periodic`.

use super::input::Input;
use super::{Reader, Version};
use crate::periodic::Linked;
use crate::read::Result;
use crate::{Group, MeshBuilder, Vector, VertexId};

/// Files round their coordinates.
const TOLERANCE: f64 = 1e-5;

/// The nodes of an entity, each with the one that it repeats.
pub struct Link {
    dimension: i64,
    entities: [i64; 2],
    tags: Vec<[usize; 2]>,
}

impl Reader<'_> {
    /// Reads ahead, so that a fault matters only to those who use the links.
    pub(super) fn periodic(&self) -> Result<Vec<Link>> {
        let mut input = self.input.clone();
        // Before version 4 this section is text in binary files too.
        input.binary &= self.version > Version::Two;
        let is_new = self.version == Version::FourOne;
        let number = |input: &mut Input<'_>, what: &str| match is_new {
            true => input.size(what),
            false => input.natural(what),
        };
        let mut links = Vec::new();
        for _ in 0..number(&mut input, "the number of periodic links")? {
            let dimension = input.int("the dimension of a link")?;
            let entities = [input.int("an entity tag")?, input.int("an entity tag")?];
            // The nodes tell the transformation, also where the file does not give it.
            if is_new {
                let count = input.count("affine values", 16)?;
                input.skip_reals(count)?;
            } else if !input.binary && input.scanner.clone().accept("Affine") {
                input.scanner.word();
                input.skip_reals(16)?;
            }
            let mut tags = Vec::new();
            for _ in 0..number(&mut input, "the number of linked nodes")? {
                tags.push([number(&mut input, "a node tag")?, number(&mut input, "a node tag")?]);
            }
            links.push(Link { dimension, entities, tags });
        }
        input.scanner.expect("$EndPeriodic")?;
        Ok(links)
    }
}

/// Adds the links between faces. `node` gives the point of a tag.
pub fn attach(
    links: Result<Vec<Link>>,
    node: impl Fn(usize) -> Option<usize>,
    builder: &mut MeshBuilder,
) {
    let links = links.unwrap_or_else(|error| {
        let translation = Err(format!("the mesh's $Periodic section cannot be read: {error}"));
        builder.links.push(Linked { images: Group::new(None, None, Vec::new()), translation });
        Vec::new()
    });
    let dimension = builder.dimension as i64 - 1;
    for Link { entities, tags, .. } in links.iter().filter(|link| link.dimension == dimension) {
        // Only the nodes of elements that are saved need be in the file.
        let pairs = tags.iter().filter_map(|&[image, original]| node(image).zip(node(original)));
        let pairs: Vec<_> = pairs.collect();
        let steps = || pairs.iter().map(|&(a, b)| builder.points[a] - builder.points[b]);
        let mean = steps().sum::<Vector>() / pairs.len().max(1) as f64;
        let translation = if steps().all(|step| (step - mean).norm() <= TOLERANCE * mean.norm()) {
            // Gmsh leaves noise in nodes that it places along a curve.
            Ok(mean.map(|x| if x.abs() <= 1e-9 * mean.norm() { 0.0 } else { x }))
        } else {
            let (kind, [image, original]) = (["curve", "surface"][builder.dimension - 2], entities);
            Err(format!(
                "the mesh links {kind} {image} to {kind} {original} by a rotation or a reflection, \
                 but only translations are supported; mesh a part that repeats by translation, or \
                 the whole body"
            ))
        };
        let images = Group::new(None, None, vec![builder.named_faces.len()]);
        builder.named_faces.push_all(pairs.iter().map(|pair| VertexId::new(pair.0)));
        builder.links.push(Linked { images, translation });
    }
}
