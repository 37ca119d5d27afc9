//! Where a raster lies and what its values mean, by its tags and the files beside it.
//! As in GDAL, an .aux.xml file comes first, then the tags, then a world file.

use tiff::tags::Tag;

use super::image::Image;
use crate::input::crs::{Crs, GeoKeys};
use crate::input::document::Document;
use crate::input::headings::words_of;
use crate::input::xml::Element;
use crate::support::error::Result;
use crate::support::words::{file_name, quoted};

const GDAL_METADATA: Tag = Tag::Unknown(42112);

/// x, then y, as multiples of a column and a row, and a constant.
pub type Affine = [f64; 6];

pub struct Facts {
    /// It gives a cell's centre.
    pub affine: Affine,
    pub crs: Option<Result<Crs, String>>,
    /// Those that state that system, unless nothing does.
    pub keys: Option<GeoKeys>,
    pub no_data: Option<f64>,
    pub scale: f64,
    pub offset: f64,
    /// What says that its values are densities, in words.
    pub sign_of_density: Option<String>,
}

impl Facts {
    pub fn of(document: &Document, image: &mut Image, band: usize) -> Result<Self> {
        let keys = GeoKeys {
            directory: image.codes(Tag::GeoKeyDirectoryTag)?,
            numbers: image.numbers(Tag::GeoDoubleParamsTag)?,
            text: image.text(Tag::GeoAsciiParamsTag)?,
        };
        let beside = match document.after(".aux.xml")? {
            Some(file) => Element::parse(&file.short_text()?).map_err(|cause| file.damaged("file", cause))?,
            None => Element::default(),
        };
        let of_band =
            beside.all("PAMRasterBand").find(|own| own.attribute("band") == Some(&(band + 1).to_string()));
        let metadata = Element::parse(&image.text(GDAL_METADATA)?).unwrap_or_default();
        let items = || {
            metadata
                .all("Item")
                .filter(|item| item.attribute("sample").is_none_or(|own| own == band.to_string()))
        };
        let stated = |name: &str, role: &str| {
            let in_tag =
                || items().find(|item| item.attribute("role") == Some(role)).map(|item| item.text.trim());
            of_band.and_then(|own| own.text_of(name)).or_else(in_tag)
        };
        let number = |text: Option<&str>, what: &str| match text
            .map(str::trim)
            .filter(|text| !text.is_empty())
        {
            // Microsoft's C library wrote these for numbers that are not finite.
            Some(text) if text.contains("#") => Ok(Some(if text.contains("INF") {
                f64::INFINITY.copysign(if text.starts_with('-') { -1.0 } else { 1.0 })
            } else {
                f64::NAN
            })),
            Some(text) => text.replace(',', ".").parse().map(Some).map_err(|_| {
                document
                    .problem(format_args!("its {what}, {}, is not a number. Export it again.", quoted(text)))
            }),
            None => Ok(None),
        };
        let tagged_no_data = image.text(Tag::GdalNodata)?;
        let in_prj = document.beside("prj")?.map(|file| file.short_text()).transpose()?;
        let described = image.text(Tag::ImageDescription)?;
        let units = items().chain(
            of_band
                .into_iter()
                .chain([&beside])
                .flat_map(|own| own.all("Metadata"))
                .flat_map(|own| own.all("MDI")),
        );
        let units = units.filter(|item| {
            item.attribute("name")
                .or(item.attribute("key"))
                .is_some_and(|key| key.to_lowercase().contains("unit"))
        });
        let signs = [
            ("unit", stated("UnitType", "unittype")),
            ("description", stated("Description", "description")),
            ("description", Some(described.as_str())),
        ];
        let signs = signs
            .into_iter()
            .chain(units.map(|item| ("unit", Some(item.text.trim()))))
            .chain([("name", Some(file_name(&document.name)))]);
        let in_aux = beside.text_of("SRS").or_else(|| {
            beside
                .all("Metadata")
                .find_map(|own| own.child("GeodataXform")?.child("SpatialReference")?.text_of("WKT"))
        });
        let written = |wkt: &str| Some((Crs::from_wkt(wkt)?, GeoKeys::of_wkt(wkt)));
        let affine = affine(document, image, &beside, keys.places_centres())?;
        let (crs, keys) = in_aux
            .and_then(written)
            .or_else(|| Some((keys.crs()?, keys)))
            .or_else(|| written(&in_prj?))
            .unzip();
        Ok(Self {
            affine,
            crs,
            keys,
            no_data: number(stated("NoDataValue", "nodata").or(Some(&tagged_no_data)), "value for no data")?,
            scale: number(stated("Scale", "scale"), "scale")?.unwrap_or(1.0),
            offset: number(stated("Offset", "offset"), "offset")?.unwrap_or(0.0),
            sign_of_density: signs
                .filter_map(|(what, text)| Some((what, text?)))
                .find(|(_, text)| tells_of_density(text))
                .map(|(what, text)| format!("its {what}, {}", quoted(text))),
        })
    }
}

fn tells_of_density(text: &str) -> bool {
    // WorldPop's names have "pd" for density, and "pph" for people per hectare.
    let is_sign = |word: &String| {
        word.starts_with("densi")
            || word.ends_with("dichte")
            || ["pd", "pph", "dens", "popdens", "sqkm"].contains(&word.as_str())
    };
    let bare = text.to_lowercase().replace([' ', '_', '^', '.'], "");
    words_of(text).iter().any(is_sign)
        || ["density", "/km", "perkm", "km-2", "persq", "/sq", "perhect", "/ha"]
            .iter()
            .any(|sign| bare.contains(sign))
}

fn affine(document: &Document, image: &mut Image, beside: &Element, places_centres: bool) -> Result<Affine> {
    let numbers = |text: &str, marks: &[char]| {
        Vec::from_iter(
            text.split(marks)
                .filter(|part| !part.trim().is_empty())
                .map_while(|part| part.trim().replace(',', ".").parse::<f64>().ok()),
        )
    };
    let centred =
        |[a, b, x, c, d, y]: Affine, share: f64| [a, b, x + share * (a + b), c, d, y + share * (c + d)];
    if let [x, a, b, y, c, d] = numbers(beside.text_of("GeoTransform").unwrap_or_default(), &[','])[..] {
        return Ok(centred([a, b, x, c, d, y], 0.5));
    }
    let [matrix, ties, steps] = [Tag::ModelTransformationTag, Tag::ModelTiepointTag, Tag::ModelPixelScaleTag]
        .map(|tag| image.numbers(tag));
    let (share, ties) = (if places_centres { 0.0 } else { 0.5 }, ties?);
    match (&matrix?[..], &ties[..], &steps?[..]) {
        (&[a, b, _, x, c, d, _, y, ..], ..) => return Ok(centred([a, b, x, c, d, y], share)),
        (_, &[column, row, _, x, y, ..], &[wide, tall, ..]) => {
            return Ok(centred([wide, 0.0, x - column * wide, 0.0, -tall, y + row * tall], share));
        }
        _ => {}
    }
    for suffix in ["tfw", "tifw", "tiffw", "wld"] {
        if let Some(file) = document.beside(suffix)?
            && let [a, c, b, d, x, y, ..] = numbers(&file.short_text()?, &['\n', '\r'])[..]
        {
            return Ok([a, b, x, c, d, y]);
        }
    }
    Err(document.problem(match ties.is_empty() {
        true => "this TIFF does not say where it lies. Keep its .tfw or .aux.xml file beside it, or save it as a GeoTIFF.",
        false => "this TIFF is placed by control points. Put it on a grid: gdalwarp -r sum FILE grid.tif",
    }))
}
