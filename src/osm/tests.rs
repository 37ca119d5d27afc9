//! Damaged extracts give an error or a network, never a panic.

use std::io::Read;

use super::*;
use crate::support::error::Error;
use crate::support::run::Run;

/// The example extract with its blocks unpacked, so that damage gets past zlib's checksum.
fn unpacked(packed: &[u8]) -> Vec<u8> {
    use prost::Message;
    let (mut rest, mut file) = (packed, Vec::new());
    while let Some((size, after)) = rest.split_first_chunk() {
        let (header, after) = after.split_at(u32::from_be_bytes(*size) as usize);
        let header = pbf::FrameHeader::decode(header).unwrap();
        let (body, after) = after.split_at(header.size as usize);
        let mut raw = Vec::new();
        flate2::read::ZlibDecoder::new(&pbf::FrameBody::decode(body).unwrap().zlib.unwrap()[..])
            .read_to_end(&mut raw)
            .unwrap();
        file.extend(pbf::framed(&header.kind, raw.into()));
        rest = after;
    }
    file
}

#[test]
fn a_damaged_extract_is_an_input_error_or_still_imports() {
    let packed = include_bytes!("../../examples/helsinki.osm.pbf");
    let (files, scratch) = ([packed.to_vec(), unpacked(packed)], tempfile::NamedTempFile::new().unwrap());
    let buildings = Selector::parse("building").unwrap();
    let mut outcomes = [0, 0];
    for seed in 0..200 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut bytes = files[usize::from(seed % 4 > 0)].clone();
        let length = bytes.len();
        match seed % 10 {
            0 => bytes.truncate(rng.usize(..length)),
            _ => (0..rng.usize(1..12)).for_each(|_| bytes[rng.usize(..length)] ^= 1 << rng.u8(..8)),
        }
        std::fs::write(scratch.path(), bytes).unwrap();
        let read = Pbf::open(scratch.path(), "damaged").and_then(|pbf| {
            find_objects(&pbf, &[&buildings], 1, &Run::quiet())?;
            import(&pbf, Travel::default(), &Run::quiet())
        });
        match read {
            Ok(_) => outcomes[0] += 1,
            Err(Error::Input(message)) if message.starts_with("damaged: ") => outcomes[1] += 1,
            Err(other) => panic!("seed {seed}: {other:?}"),
        }
    }
    assert!(outcomes.iter().all(|&count| count > 20), "{outcomes:?}: both outcomes must be tried");
}
