//! What is passed over in a feed, counted so that it can be said.

use super::files::text_of;
use crate::support::words::{counted, excerpt, listed};

const EXAMPLES: usize = 3;

/// For each kind: what is counted, what is wrong with it, how many there are, and the first ids.
#[derive(Default)]
pub struct Faults(Vec<(&'static str, &'static str, usize, Vec<String>)>);

impl Faults {
    pub fn add(&mut self, noun: &'static str, fate: &'static str, id: &[u8]) {
        let at = self.0.iter().position(|kind| kind.1 == fate).unwrap_or_else(|| {
            self.0.push((noun, fate, 0, Vec::new()));
            self.0.len() - 1
        });
        let (.., count, ids) = &mut self.0[at];
        *count += 1;
        if ids.len() < EXAMPLES && !id.is_empty() && !ids.contains(&excerpt(&text_of(id))) {
            ids.push(excerpt(&text_of(id)));
        }
    }

    /// For each kind, a sentence that lacks its beginning.
    pub fn in_words(&self) -> Vec<String> {
        let sentence = |(noun, fate, count, ids): &(&str, &str, usize, Vec<String>)| {
            let examples =
                if ids.is_empty() { String::new() } else { format!(" See {}.", listed(ids, EXAMPLES)) };
            format!("{} {fate}.{examples}", counted(*count, noun))
        };
        self.0.iter().map(sentence).collect()
    }
}
