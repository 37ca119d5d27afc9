//! GeoTIFFs on a terrain's own grid.

use std::io::{self, Cursor, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use rayon::prelude::*;
use tiff::encoder::TiffEncoder;
use tiff::tags::Tag;

use crate::answer::Outcome;
use crate::solve::{Cost, UNLIMITED};
use crate::study::{Land, PACE_TIMES_KMH};

const CELLS_PER_STRIP: usize = 1 << 16;
const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// A band's description and unit, and its value at each of the terrain's nodes.
type Band<'a> = (&'a str, &'a str, &'a (dyn Fn(u32) -> f32 + Sync));

pub fn write_surface(outcome: &Outcome, out: &mut dyn Write) -> io::Result<()> {
    let (Some(on), [before, after]) = (outcome.study.costs.terrain(), &outcome.drawings.surfaces) else {
        return Ok(());
    };
    let seconds = |costs: &[Cost], node: u32| match costs.get(node as usize) {
        None | Some(&UNLIMITED) => f32::NAN,
        Some(&cost) => (f64::from(cost) / outcome.study.costs.per_unit) as f32,
    };
    write(
        &on.land,
        &[("before", "s", &|node| seconds(before, node)), ("after", "s", &|node| seconds(after, node))],
        out,
    )
}

pub fn write_speed_map(land: &Land, out: &mut dyn Write) -> io::Result<()> {
    let kmh = |node: u32| PACE_TIMES_KMH as f32 / land.terrain.ground.paces[land.terrain.cell_of(node)];
    write(land, &[("speed", "km/h", &kmh)], out)
}

/// The strips are packed on all cores, so the encoder is given them ready.
fn write(Land { terrain, georeference, .. }: &Land, bands: &[Band], out: &mut dyn Write) -> io::Result<()> {
    let [width, height] = terrain.ground.grid.size;
    let rows_per_strip = CELLS_PER_STRIP.div_ceil(width);
    let strip = |top: usize| {
        let (mut bytes, mut packer) = (Vec::new(), ZlibEncoder::new(Vec::new(), Compression::fast()));
        for node in (top * width..height.min(top + rows_per_strip) * width).map(|cell| terrain.node_at(cell))
        {
            bands.iter().for_each(|(.., value)| bytes.extend(node.map_or(f32::NAN, value).to_ne_bytes()));
        }
        packer.write_all(&bytes).and_then(|()| packer.finish())
    };
    let strips: Vec<Vec<u8>> =
        (0..height).into_par_iter().step_by(rows_per_strip).map(strip).collect::<io::Result<_>>()?;
    let item = |(at, (name, unit, _)): (usize, &Band)| {
        format!(
            r#"<Item name="DESCRIPTION" sample="{at}" role="description">{name}</Item><Item name="UNITTYPE" sample="{at}" role="unittype">{unit}</Item>"#
        )
    };
    let ([a, b, x, c, d, y], keys) = (georeference.affine, &georeference.keys);
    let [x, y] = if keys.places_centres() { [x, y] } else { [x - (a + b) / 2.0, y - (c + d) / 2.0] };
    let mut file = Cursor::new(Vec::new());
    let encode = |file: &mut Cursor<Vec<u8>>| {
        let mut encoder = TiffEncoder::new(file)?;
        let mut image = encoder.image_directory()?;
        let offsets = strips
            .iter()
            .map(|strip| Ok(u32::try_from(image.write_data(&strip[..])?)?))
            .collect::<tiff::TiffResult<Vec<_>>>()?;
        let for_each_band = |code: u16| vec![code; bands.len()];
        for (tag, count) in
            [(Tag::ImageWidth, width), (Tag::ImageLength, height), (Tag::RowsPerStrip, rows_per_strip)]
        {
            image.write_tag(tag, count as u32)?;
        }
        // Deflate; 0 is black; a cell's bands lie together; and they are floats of 32 bits.
        for (tag, codes) in [
            (Tag::Compression, vec![8]),
            (Tag::PhotometricInterpretation, vec![1]),
            (Tag::PlanarConfiguration, vec![1]),
            (Tag::SamplesPerPixel, vec![bands.len() as u16]),
            (Tag::BitsPerSample, for_each_band(32)),
            (Tag::SampleFormat, for_each_band(3)),
            (Tag::ExtraSamples, for_each_band(0).split_off(1)),
            (Tag::GeoKeyDirectoryTag, keys.directory.clone()),
        ] {
            (!codes.is_empty()).then(|| image.write_tag(tag, &codes[..])).transpose()?;
        }
        image.write_tag(Tag::StripOffsets, &offsets[..])?;
        image.write_tag(
            Tag::StripByteCounts,
            &Vec::from_iter(strips.iter().map(|strip| strip.len() as u32))[..],
        )?;
        let matrix = [a, b, 0.0, x, c, d, 0.0, y, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        for (tag, numbers) in
            [(Tag::ModelTransformationTag, &matrix[..]), (Tag::GeoDoubleParamsTag, &keys.numbers)]
        {
            (!numbers.is_empty()).then(|| image.write_tag(tag, numbers)).transpose()?;
        }
        let metadata =
            format!("<GDALMetadata>{}</GDALMetadata>", String::from_iter(bands.iter().enumerate().map(item)));
        // Keys point into their text by place, so it must keep its length.
        let text = String::from_iter(
            keys.text.bytes().map(|byte| if (1..128).contains(&byte) { char::from(byte) } else { ' ' }),
        );
        for (tag, text) in [
            (Tag::GeoAsciiParamsTag, &*text),
            (GDAL_METADATA, &metadata),
            (Tag::GdalNodata, "nan"),
            (Tag::Software, "Resite"),
        ] {
            (!text.is_empty()).then(|| image.write_tag(tag, text)).transpose()?;
        }
        image.finish()
    };
    encode(&mut file).map_err(io::Error::other)?;
    out.write_all(file.get_ref())
}
