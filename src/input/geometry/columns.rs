//! Finds the columns of a table that hold its positions, and reads them.

use geo::Geometry;

use super::angles::{hemisphere, parse_coordinate, parse_pair, sexagesimal};
use super::cells::GridCell;
use super::text::{Parsed, from_text};
use crate::input::crs::Crs;
use crate::input::headings::{find_column, named_column, plain_name, words_of};
use crate::input::numbers::{is_missing, parse_decimal};
use crate::input::sheet::Sheet;
use crate::support::error::Result;
use crate::support::words::{listed, quoted};

/// Words for the two coordinates: in degrees, then in any system.
const WORDS: [[&[&str]; 2]; 2] = [
    [
        &[
            "lon",
            "longitude",
            "lng",
            "long",
            "longitud",
            "longitudine",
            "langengrad",
            "laengengrad",
            "lange",
            "laenge",
            "lengtegraad",
            "langdgrad",
            "lengdegrad",
            "pituusaste",
            "dlugosc",
            "delka",
            "boylam",
            "bujur",
            "долгота",
            "довгота",
            "μήκος",
            "经度",
            "經度",
            "経度",
            "경도",
            "الطول",
            "xlong",
        ],
        &[
            "lat",
            "latitude",
            "latitud",
            "latitudine",
            "breitengrad",
            "breite",
            "breedtegraad",
            "breddgrad",
            "breddegrad",
            "leveysaste",
            "szerokosc",
            "sirka",
            "enlem",
            "lintang",
            "широта",
            "πλάτος",
            "纬度",
            "緯度",
            "위도",
            "العرض",
            "ylat",
        ],
    ],
    [
        &["x", "easting", "eastings", "east", "e", "rechtswert", "ostwert", "ost", "este", "leste", "est"],
        &["y", "northing", "northings", "north", "n", "hochwert", "nordwert", "nord", "norte"],
    ],
];
/// These may be joined to one of those words with nothing between.
const AFFIXES: &[&str] =
    &["coordinate", "coord", "koord", "point", "decimal", "wgs", "gps", "utm", "deg", "dd", "intpt"];
const GEOMETRY_NAMES: &[&str] = &["wkt", "geometry", "geom", "thegeom", "wktgeom", "geometrywkt", "shape"];
const PAIR_WORDS: &[&str] = &[
    "point",
    "geopoint",
    "coordinates",
    "coordinate",
    "coords",
    "coord",
    "coordonnees",
    "coordenadas",
    "koordinaten",
    "location",
    "geolocation",
    "position",
    "gps",
    "geo",
    "latlon",
    "latlng",
    "latlong",
    "lonlat",
    "lnglat",
    "longlat",
    "xy",
    "координаты",
];
const ROWS_TO_TRY: usize = 20;

pub enum Positions {
    Pair([Axis; 2]),
    /// One column with both, and whether its heading puts latitude first.
    Both(usize, Option<bool>),
    Geometry(usize),
    /// The ids of a grid's cells, and the system that the first is in.
    Cells(usize, u32, Result<Crs, String>),
}

#[derive(Default)]
pub struct Axis {
    column: usize,
    /// Those of its minutes and seconds, if they stand apart.
    fractions: Vec<usize>,
    hemisphere: Option<usize>,
    /// Google's exports count in 10⁻⁷ degrees.
    is_e7: bool,
}

struct Finder<'a> {
    headings: &'a [String],
    words: Vec<Vec<String>>,
    rows: &'a [Vec<String>],
}

impl Positions {
    /// The error says why there is more than one way.
    pub fn find(
        headings: &[String],
        rows: &[Vec<String>],
        named: Option<[&str; 2]>,
    ) -> Result<Option<Self>, String> {
        let finder =
            Finder { headings, words: headings.iter().map(|heading| words_of(heading)).collect(), rows };
        let found = Self::stated(&finder, named);
        let Some((column, first)) = finder.finest_grid() else { return found };
        // Points that only lie in the cells keep their own positions.
        let is_of_the_cells = |axes: &[Axis; 2]| {
            let holds = |row: &Vec<String>| {
                let cell = GridCell::parse(row.get(column)?)?;
                let [x, y] = [0, 1].map(|at| parse_decimal(row.get(axes[at].column)?));
                Some([cell.corner, cell.centre()].contains(&[x?, y?]))
            };
            let mut verdicts = rows.iter().take(ROWS_TO_TRY).filter_map(holds);
            verdicts.next() == Some(true) && verdicts.all(|holds| holds)
        };
        match found {
            Ok(Some(Self::Pair(axes))) if !is_of_the_cells(&axes) => Ok(Some(Self::Pair(axes))),
            Ok(Some(other @ (Self::Both(..) | Self::Geometry(_)))) => Ok(Some(other)),
            _ => Ok(Some(Self::Cells(column, first.epsg, first.epsg.to_string().parse()))),
        }
    }

    /// Whether the headings say that the positions are the corners of cells.
    pub fn are_corners(&self, headings: &[String]) -> bool {
        let is_corner = |column: &usize| {
            words_of(&headings[*column])
                .iter()
                .any(|word| ["llc", "ll", "corner", "sw"].contains(&word.as_str()))
        };
        matches!(self, Self::Pair(_)) && self.columns().iter().all(is_corner)
    }

    fn stated(finder: &Finder, named: Option<[&str; 2]>) -> Result<Option<Self>, String> {
        let headings = finder.headings;
        match Self::named(headings, named) {
            Some([x, y]) if x == y && finder.holds(x, is_geometry) => return Ok(Some(Self::Geometry(x))),
            Some([x, y]) if x == y => return Ok(Some(Self::Both(x, finder.is_lat_first(x)))),
            Some(columns) => return Ok(Some(finder.pair(columns))),
            None => {}
        }
        let pairs = [0, 1].map(|kind| finder.pairs(kind));
        let plain =
            pairs.iter().flatten().find(|(_, is_plain)| *is_plain).map(|(columns, _)| finder.pair(*columns));
        let is_no_pair = |column: &usize| !finder.holds(*column, |cell| parse_pair(cell, None).is_some());
        let by_name = find_column(headings, GEOMETRY_NAMES).filter(is_no_pair);
        if let Some(found) = plain
            .or(by_name.filter(|&column| finder.cells(column).take(1).all(is_geometry)).map(Self::Geometry))
        {
            return Ok(Some(found));
        }
        let all = 0..headings.len();
        let geometries = all
            .clone()
            .filter(|&column| !is_geometry(&headings[column]) && finder.holds(column, is_geometry));
        let has_pair_name = |column: &usize| {
            finder.is_lat_first(*column).is_some()
                || finder.words[*column].iter().any(|word| PAIR_WORDS.contains(&word.as_str()))
        };
        let [in_degrees, in_any] =
            pairs.map(|pairs| pairs.into_iter().map(|(columns, _)| finder.pair(columns)).collect());
        let kinds: [Vec<Self>; 4] = [
            in_degrees,
            in_any,
            geometries.map(Self::Geometry).collect(),
            all.filter(has_pair_name)
                .filter(|column| !is_no_pair(column))
                .map(|column| Self::Both(column, finder.is_lat_first(column)))
                .collect(),
        ];
        match kinds.into_iter().find(|found| !found.is_empty()) {
            None => Ok(by_name.map(Self::Geometry)),
            Some(mut found) if found.len() == 1 => Ok(found.pop()),
            Some(found) => {
                let names = found
                    .iter()
                    .flat_map(|positions| positions.columns().into_iter().map(|column| &headings[column]));
                Err(format!(
                    "has more than one set of positions: {}. Name one with --x-field and --y-field.",
                    listed(names, 12)
                ))
            }
        }
    }

    pub fn named(headings: &[String], named: Option<[&str; 2]>) -> Option<[usize; 2]> {
        let [x, y] = named?.map(|name| named_column(headings, name));
        Some([x?, y?])
    }

    pub fn columns(&self) -> Vec<usize> {
        match self {
            Self::Pair(axes) => axes
                .iter()
                .flat_map(|axis| {
                    [axis.column].into_iter().chain(axis.fractions.iter().copied()).chain(axis.hemisphere)
                })
                .collect(),
            Self::Both(column, _) | Self::Geometry(column) | Self::Cells(column, ..) => vec![*column],
        }
    }

    pub fn describe(&self, sheet: &Sheet) -> String {
        let names: Vec<String> =
            self.columns().into_iter().map(|column| quoted(&sheet.headings[column])).collect();
        let order = |&(column, is_lat_first): &(usize, Option<bool>)| {
            let cell =
                sheet.sample.iter().filter_map(|row| row.get(column)).find(|cell| !is_missing(cell))?;
            let is_swapped = parse_pair(cell, is_lat_first) != parse_pair(cell, Some(false));
            is_swapped.then_some(", latitude first")
        };
        let order =
            if let Self::Both(column, is_lat_first) = self { order(&(*column, *is_lat_first)) } else { None };
        let cells = if let Self::Cells(..) = self { "the centres of the cells in " } else { "" };
        format!("{cells}{}{}", names.join(" and "), order.unwrap_or_default())
    }

    /// Of the sheet's current row.
    #[inline]
    pub fn read(&self, sheet: &Sheet) -> Result<Parsed> {
        let point = |xy: [f64; 2]| (Some(Geometry::Point(xy.into())), None);
        let unreadable = |column: usize, fault: &str| {
            sheet.problem(format_args!("{} {} {fault}", sheet.headings[column], quoted(sheet.cell(column))))
        };
        match *self {
            Self::Pair(ref axes) if axes.iter().any(|axis| is_missing(sheet.cell(axis.column))) => {
                Ok((None, None))
            }
            Self::Pair(ref axes) => {
                let [x, y] = [0, 1]
                    .map(|at| axes[at].read(sheet, at).map_err(|fault| unreadable(axes[at].column, fault)));
                Ok(point([x?, y?]))
            }
            Self::Both(column, _) | Self::Cells(column, ..) if is_missing(sheet.cell(column)) => {
                Ok((None, None))
            }
            Self::Cells(column, epsg, ref crs) => {
                let cell = GridCell::parse(sheet.cell(column)).filter(|cell| cell.epsg == epsg);
                let fault = "is not the id of a cell of the same grid as the first row's. Correct it, or remove the row.";
                Ok((point(cell.ok_or_else(|| unreadable(column, fault))?.centre()).0, Some(crs.clone())))
            }
            Self::Both(column, is_lat_first) => {
                parse_pair(sheet.cell(column), is_lat_first).map(point).ok_or_else(|| {
                    unreadable(column, "is not two coordinates. Write them as in 35.8989, 14.5146.")
                })
            }
            Self::Geometry(column) => from_text(sheet.cell(column)).ok_or_else(|| {
                unreadable(
                    column,
                    "is not valid WKT, WKB or GeoJSON. Write it as in POINT (14.5146 35.8989).",
                )
            }),
        }
    }
}

impl Axis {
    #[inline]
    fn read(&self, sheet: &Sheet, own_axis: usize) -> Result<f64, &'static str> {
        const NO_NUMBER: &str =
            "is not a number. Write coordinates as 14.5146 or as 14°30'52.6\"E, with N, S, E or W.";
        let text = sheet.cell(self.column);
        let coordinate = parse_coordinate(text).ok_or(NO_NUMBER)?;
        if coordinate.axis.is_some_and(|axis| axis != own_axis) {
            return Err(
                "has the hemisphere of the other coordinate: latitude and longitude look swapped. Correct the headings.",
            );
        }
        let mut value = if self.is_e7 { coordinate.value / 1e7 } else { coordinate.value };
        if !self.fractions.is_empty() {
            let parts = self
                .fractions
                .iter()
                .map(|&column| sheet.cell(column))
                .take_while(|cell| !cell.is_empty())
                .map(parse_decimal);
            let parts: Option<Vec<f64>> = [Some(value)].into_iter().chain(parts).collect();
            value = parts
                .and_then(|parts| sexagesimal(&parts))
                .ok_or("does not fit its minutes and seconds. Correct them.")?
                .copysign(value);
        }
        let Some(letter) = self.hemisphere.map(|column| sheet.cell(column)) else { return Ok(value) };
        let sign = match hemisphere(letter) {
            Some((axis, sign)) if axis == own_axis && (sign < 0.0 || value >= 0.0) => sign,
            _ => {
                return Err(
                    "does not fit the hemisphere beside it. That must be N or S for latitude, and E or W for longitude.",
                );
            }
        };
        // Receivers write 43° 44.34' as 4344.34, in four or five digits.
        let digits = text.bytes().take_while(u8::is_ascii_digit).count();
        let packed =
            sexagesimal(&[(value / 100.0).trunc(), value % 100.0]).filter(|_| (4..=5).contains(&digits));
        Ok(packed.unwrap_or(value.abs()) * sign)
    }
}

fn is_geometry(cell: &str) -> bool {
    from_text(cell).is_some_and(|(geometry, _)| geometry.is_some() || cell.to_uppercase().ends_with("EMPTY"))
}

impl Finder<'_> {
    fn cells(&self, column: usize) -> impl Iterator<Item = &str> {
        let cells = self
            .rows
            .iter()
            .filter(|row| row.len() > 1 || self.headings.len() == 1)
            .filter_map(move |row| row.get(column));
        cells.map(String::as_str).filter(|cell| !is_missing(cell)).take(ROWS_TO_TRY)
    }

    /// Whether the first of a column's cells is of some kind, and most of the next.
    fn holds(&self, column: usize, is_of_kind: impl Fn(&str) -> bool) -> bool {
        self.cells(column).next().is_some_and(&is_of_kind)
            && 2 * self.cells(column).filter(|cell| is_of_kind(cell)).count() >= self.cells(column).count()
    }

    /// The column with the ids of the smallest cells, and the first of those.
    fn finest_grid(&self) -> Option<(usize, GridCell)> {
        let grids = (0..self.headings.len())
            .filter(|&column| self.holds(column, |cell| GridCell::parse(cell).is_some()));
        let firsts = grids.filter_map(|column| Some((column, GridCell::parse(self.cells(column).next()?)?)));
        firsts.min_by(|one, other| one.1.side_m.total_cmp(&other.1.side_m))
    }

    /// The place of a heading's word for one coordinate, and the heading's other words.
    fn around(&self, column: usize, names: &[&str]) -> Option<(usize, Vec<&str>)> {
        let words = &self.words[column];
        let is_name = |word: &String| {
            let stripped =
                AFFIXES.iter().filter_map(|affix| word.strip_prefix(affix).or(word.strip_suffix(affix)));
            names.contains(&word.as_str())
                || stripped.chain(word.strip_suffix("坐标")).any(|rest| names.contains(&rest))
        };
        let at = words.iter().position(is_name)?;
        // "Longitude (°E)" goes with "Latitude (°N)", and "LONG_X" with "LAT_Y".
        let rest = words.iter().enumerate().filter(|(other, word)| {
            *other != at
                && !["x", "y"].contains(&word.as_str())
                && (hemisphere(word).is_none() || words.last().is_some_and(|last| last == "7"))
        });
        Some((at, rest.map(|(_, word)| word.as_str()).collect()))
    }

    fn is_lat_first(&self, column: usize) -> Option<bool> {
        let joined = self.words[column].concat();
        let [lon, lat] = [joined.find("lon").or(joined.find("lng")), joined.find("lat")];
        lon.zip(lat).map(|(lon, lat)| lat < lon).or((joined == "xy").then_some(false))
    }

    /// Columns whose headings differ only in the word for the coordinate, and whether that is all that they say.
    fn pairs(&self, kind: usize) -> Vec<([usize; 2], bool)> {
        let is_fraction =
            |rest: &[&str]| rest.iter().any(|word| ["min", "minutes", "sec", "seconds"].contains(word));
        let side = |axis: usize| {
            let found = (0..self.headings.len())
                .filter_map(move |column| Some((column, self.around(column, WORDS[kind][axis])?.1)));
            found.filter(|(_, rest)| !is_fraction(rest)).take(50).collect::<Vec<_>>()
        };
        let (xs, ys, mut pairs) = (side(0), side(1), Vec::new());
        for ((x, x_rest), (y, y_rest)) in
            xs.iter().flat_map(|x| ys.iter().map(move |y| (x, y))).filter(|(x, y)| x.0 != y.0)
        {
            let is_plain = [x, y].iter().zip(WORDS[kind]).all(|(&&column, names)| {
                let name = words_of(&plain_name(&self.headings[column])).concat();
                let bare = AFFIXES
                    .iter()
                    .fold(&*name, |name, affix| name.trim_start_matches(affix).trim_end_matches(affix));
                names.contains(&bare)
                    && (bare.len() > 1 || ["x", "y"].contains(&bare))
                    && !["lange", "laenge", "breite"].contains(&bare)
            });
            let has_numbers =
                || [x, y].iter().all(|&&column| self.holds(column, |cell| parse_coordinate(cell).is_some()));
            if is_plain || (x_rest == y_rest && has_numbers()) {
                pairs.push(([*x, *y], is_plain));
            }
        }
        pairs
    }

    fn pair(&self, columns: [usize; 2]) -> Positions {
        let others = || (0..self.headings.len()).filter(|column| !columns.contains(column));
        let letters = |axis: usize| {
            let has_letters = |column: &usize| {
                self.holds(*column, |cell| hemisphere(cell).is_some_and(|side| side.0 == axis))
            };
            let is_named = |column: &usize| {
                let name = self.words[*column].concat();
                ["ns", "ew", "we", "northsouth", "eastwest"].contains(&name.as_str())
                    || name.contains("hemi")
                    || self.around(*column, WORDS[0][axis]).is_some()
            };
            let named = others().filter(has_letters).find(is_named);
            (named, Some(columns[axis] + 1).filter(|next| *next < self.headings.len()).filter(has_letters))
        };
        let letters = [0, 1].map(letters);
        // S and N are also yes and no, so a column with no telling name counts only if both coordinates have one.
        let has_both = letters.iter().all(|(named, next)| named.or(*next).is_some());
        Positions::Pair([0, 1].map(|axis| {
            let with = |names: [&str; 2]| {
                others().find(|&column| {
                    self.around(column, WORDS[0][axis])
                        .is_some_and(|(_, rest)| rest.iter().any(|word| names.contains(word)))
                })
            };
            let is_whole = self.cells(columns[axis]).all(|cell| cell.parse::<i32>().is_ok());
            Axis {
                column: columns[axis],
                fractions: [["min", "minutes"], ["sec", "seconds"]]
                    .into_iter()
                    .map_while(with)
                    .filter(|_| is_whole)
                    .collect(),
                hemisphere: letters[axis].0.or(letters[axis].1.filter(|_| has_both)),
                is_e7: self.words[columns[axis]].ends_with(&["e".to_owned(), "7".to_owned()]),
            }
        }))
    }
}
