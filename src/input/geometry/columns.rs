//! The columns of a table that hold its positions, and how a row's are read.

use geo::Geometry;

use super::angles::{hemisphere, parse_coordinate, parse_pair, sexagesimal};
use super::cells::GridCell;
use super::text::{Parsed, from_text};
use crate::input::crs::Crs;
use crate::input::numbers::{is_missing, parse_decimal};
use crate::input::sheet::Sheet;
use crate::support::error::Result;
use crate::support::words::quoted;

pub enum Positions {
    Pair([Axis; 2]),
    /// One column with both, and whether its heading puts latitude first.
    Both(usize, Option<bool>),
    Geometry(usize),
    /// The ids of a grid's cells, the code that the first has in it, and the system that they are in if that is known.
    Cells(usize, Option<u32>, Option<Result<Crs, String>>),
}

#[derive(Default)]
pub struct Axis {
    pub(super) column: usize,
    /// Those of its minutes and seconds, if they stand apart.
    pub(super) fractions: Vec<usize>,
    pub(super) hemisphere: Option<usize>,
    /// Google's exports count in 10⁻⁷ degrees.
    pub(super) is_e7: bool,
    /// Its heading says that it counts to the west, or to the south.
    pub(super) is_reversed: bool,
}

impl Positions {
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
        let reversed = match self {
            Self::Pair(axes) => [", counted westward", ", counted southward"]
                .into_iter()
                .zip(axes)
                .filter(|(_, axis)| axis.is_reversed)
                .map(|(words, _)| words)
                .collect(),
            _ => String::new(),
        };
        let cells = if let Self::Cells(..) = self { "the centres of the cells in " } else { "" };
        format!("{cells}{}{}{reversed}", names.join(" and "), order.unwrap_or_default())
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
            // Eurostat's row for those of a country whom it cannot place.
            Self::Cells(column, ..) if sheet.cell(column).to_lowercase().ends_with("unallocated") => {
                Ok((None, None))
            }
            Self::Cells(column, epsg, ref crs) => {
                let cell = GridCell::parse(sheet.cell(column)).filter(|cell| cell.epsg == epsg);
                let fault = "is not the id of a cell of the same grid as the first row's. Correct it, or remove the row.";
                Ok((point(cell.ok_or_else(|| unreadable(column, fault))?.centre()).0, crs.clone()))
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
        let Some(letter) = self.hemisphere.map(|column| sheet.cell(column)) else {
            return Ok(if self.is_reversed && coordinate.axis.is_none() { -value } else { value });
        };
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
