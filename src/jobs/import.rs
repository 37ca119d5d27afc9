//! Builds a network, and says how well it hangs together.

use std::io::Write;

use crate::network::{Census, Fault};
use crate::output::write_suspects;
use crate::question::{Extract, ImportOptions};
use crate::study::Networks;
use crate::support::error::Result;
use crate::support::run::{Run, Stage};
use crate::support::words::counted;

/// The suspects are sought only if there is somewhere to write them.
pub fn import(
    roads: &Extract,
    options: &ImportOptions,
    networks: &Networks,
    run: &Run,
    suspects: Option<&mut dyn Write>,
) -> Result<Census> {
    let network = networks.get(roads, options.reading(), run)?;
    if let Some(out) = suspects {
        run.report(Stage::Write, 0.0);
        let suspects = network.suspects(run)?;
        let mut counts = [0; 3];
        for suspect in &suspects {
            counts[match suspect.fault {
                Fault::NearMiss { .. } => 0,
                Fault::Crossing { .. } => 1,
                Fault::Unreachable { .. } => 2,
            }] += 1;
        }
        run.note(format!(
            "{}: its suspects are {} near another line, {} with no junction, and {} out of reach.",
            roads.file.name,
            counted(counts[0], "end"),
            counted(counts[1], "crossing"),
            counted(counts[2], "stretch")
        ));
        write_suspects(&suspects, out)?;
    }
    Ok(network.census.clone())
}
