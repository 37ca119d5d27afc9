//! Finds the columns of a table that hold its positions, by their headings and their first cells.

use super::angles::{hemisphere, parse_coordinate, parse_pair};
use super::cells::GridCell;
use super::columns::{Axis, Positions};
use super::text::from_text;
use crate::input::headings::{find_column, named_column, plain_name, words_of};
use crate::input::numbers::{is_missing, parse_decimal};
use crate::support::words::listed;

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
            _ => {
                Ok(Some(Self::Cells(column, first.epsg, first.system().map(|code| code.to_string().parse()))))
            }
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
        let grids = (0..self.headings.len()).filter(|&column| {
            2 * self.cells(column).filter_map(GridCell::parse).count() > self.cells(column).count()
        });
        let firsts = grids.filter_map(|column| Some((column, self.cells(column).find_map(GridCell::parse)?)));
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
            // An "s" in both headings is for something else, such as the start.
            let sides = |column: usize| {
                self.words[column]
                    .iter()
                    .filter_map(|word| hemisphere(word))
                    .filter(move |side| side.0 == axis)
                    .map(|side| side.1)
            };
            let is_reversed = sides(columns[axis]).eq([-1.0])
                && sides(columns[1 - axis]).next().is_none()
                && self
                    .rows
                    .iter()
                    .filter_map(|row| parse_decimal(row.get(columns[axis])?))
                    .any(|degrees| degrees > 0.0 && degrees <= 180.0);
            let is_whole = self.cells(columns[axis]).all(|cell| cell.parse::<i32>().is_ok());
            Axis {
                is_reversed,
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
