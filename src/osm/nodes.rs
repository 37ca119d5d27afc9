//! Looks up the positions of some nodes, without holding those of the others.

use osmpbf::PrimitiveBlock;
use rayon::prelude::*;

use super::pbf::{ElementKind, Pbf};
use super::tags::Tags;
use crate::network::ABSENT;
use crate::support::error::Result;
use crate::support::position::{LonLat, Packed};
use crate::support::run::{Run, Stage};

/// The ids of the wanted nodes. A node's index is its place among them.
pub struct NodeIds {
    ids: Vec<i64>,
    /// The range of ids is cut into equal buckets, 2 to this power wide, of a few ids each.
    bucket_bits: u32,
    bucket_starts: Vec<u32>,
}

/// What a pass over the nodes found.
pub struct Located<T> {
    /// By index; [`ABSENT`] where the file lacks the node.
    pub positions: Vec<Packed>,
    pub notes: Vec<T>,
}

/// A node that has tags.
pub struct TaggedNode<'a> {
    pub id: i64,
    /// `None` if it is not among the wanted nodes.
    pub index: Option<u32>,
    pub at: Packed,
    pub tags: &'a Tags<'a>,
}

impl NodeIds {
    pub fn new(mut ids: Vec<i64>) -> Self {
        ids.par_sort_unstable();
        ids.dedup();
        ids.shrink_to_fit();
        let span = ids.first().zip(ids.last()).map_or(0, |(first, last)| last.abs_diff(*first));
        let bucket_bits = (span / (ids.len() as u64 / 4 + 2)).checked_ilog2().map_or(0, |bits| bits + 1);
        let mut bucket_starts = Vec::new();
        for (at, id) in (0..).zip(&ids) {
            bucket_starts.resize((id.abs_diff(ids[0]) >> bucket_bits) as usize + 1, at);
        }
        bucket_starts.push(ids.len() as u32);
        Self { ids, bucket_bits, bucket_starts }
    }

    #[inline]
    pub fn index(&self, id: i64) -> Option<u32> {
        let bucket = usize::try_from(id.abs_diff(*self.ids.first()?) >> self.bucket_bits).ok()?;
        let &[start, end, ..] = self.bucket_starts.get(bucket..)? else { return None };
        self.ids[start as usize..end as usize].binary_search(&id).ok().map(|offset| start + offset as u32)
    }

    /// Reads the wanted nodes' positions, on top of any that ways carried, and what `note` makes of tagged nodes.
    pub fn locate<T: Send>(
        &self,
        pbf: &Pbf,
        on_ways: impl Iterator<Item = (i64, Packed)>,
        run: &Run,
        progress: (Stage, std::ops::Range<f64>),
        note: impl Fn(TaggedNode) -> Option<T> + Sync,
    ) -> Result<Located<T>> {
        let blocks =
            pbf.scan(&[ElementKind::Nodes], run, progress, |block| Ok(self.read_block(block, &note)))?;
        let mut located = Located { positions: vec![ABSENT; self.ids.len()], notes: Vec::new() };
        let mut set = |(index, at): (u32, Packed)| {
            if LonLat::from(at).is_on_earth() {
                located.positions[index as usize] = at;
            }
        };
        on_ways.filter_map(|(id, at)| Some((self.index(id)?, at))).for_each(&mut set);
        for (positions, notes) in blocks {
            positions.into_iter().for_each(&mut set);
            located.notes.extend(notes);
        }
        Ok(located)
    }

    fn read_block<T>(
        &self,
        block: &PrimitiveBlock,
        note: impl Fn(TaggedNode) -> Option<T>,
    ) -> (Vec<(u32, Packed)>, Vec<T>) {
        let (mut positions, mut notes) = (Vec::new(), Vec::new());
        let mut tags = Tags::default();
        let mut visit = |id: i64, at: Packed, tags: &Tags| {
            let index = self.index(id);
            positions.extend(index.map(|index| (index, at)));
            if !tags.is_empty() {
                notes.extend(note(TaggedNode { id, index, at, tags }));
            }
        };
        for group in block.groups() {
            for node in group.dense_nodes() {
                visit(
                    node.id(),
                    Packed { lon: node.decimicro_lon(), lat: node.decimicro_lat() },
                    tags.refill(node.tags()),
                );
            }
            for node in group.nodes() {
                visit(
                    node.id(),
                    Packed { lon: node.decimicro_lon(), lat: node.decimicro_lat() },
                    tags.refill(node.tags()),
                );
            }
        }
        (positions, notes)
    }
}

/// The positions that a way carries itself, in files written with locations on ways.
pub fn locations_on<'a>(way: &osmpbf::Way<'a>) -> impl Iterator<Item = (i64, Packed)> + use<'a> {
    way.refs().zip(way.node_locations().map(|at| Packed { lon: at.decimicro_lon(), lat: at.decimicro_lat() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_bucketed_search_finds_what_a_plain_one_does() {
        let mut rng = fastrand::Rng::with_seed(3);
        for count in [0, 1, 2, 500] {
            let ids = NodeIds::new((0..count).map(|_| rng.i64(-400..400)).collect());
            for id in (0..2000).map(|_| rng.i64(-420..420)) {
                assert_eq!(ids.index(id), ids.ids.iter().position(|&other| other == id).map(|at| at as u32));
            }
        }
    }
}
