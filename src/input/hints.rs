//! What the user has said of how to read files. One set serves all of a job's inputs.

use super::crs::Crs;
use super::encoding::Charset;
use super::numbers::DecimalMark;

#[derive(Clone, Copy, Default)]
pub struct Hints<'a> {
    pub crs: Option<&'a Crs>,
    /// The headings of x and y.
    pub coordinate_fields: Option<[&'a str; 2]>,
    pub encoding: Option<Charset>,
    pub decimal_mark: Option<DecimalMark>,
}
