//! The ids of the cells of European census grids, each of which gives a cell's size and its south-west corner.

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct GridCell {
    /// The system that the id names.
    pub epsg: Option<u32>,
    pub corner: [f64; 2],
    pub side_m: f64,
}

/// The system of most ids that name none.
const EUROPEAN_GRID: u32 = 3035;

impl GridCell {
    /// As in `CRS3035RES200mN2295200E4112600`, perhaps after a country's code. The older `1kmN2295E4112`,
    /// `1kmE4112N2295` and `1km_2295_4112` leave out the zeros that the size has.
    pub fn parse(id: &str) -> Option<Self> {
        let (epsg, rest) = match id.split_once("CRS") {
            Some((_, rest)) => {
                rest.split_once("RES").and_then(|(code, rest)| Some((Some(code.parse().ok()?), rest)))?
            }
            None => (None, id),
        };
        let (size, corner) = rest.split_once('m')?;
        let side_m = size
            .strip_suffix('k')
            .map_or_else(|| size.parse().ok(), |km| km.parse::<u32>().ok()?.checked_mul(1000))?;
        let (north, east) = match corner.split_at_checked(1).filter(|_| side_m > 0)? {
            ("N", rest) => rest.split_once('E')?,
            ("_", rest) => rest.split_once('_')?,
            ("E", rest) => rest.split_once('N').map(|(east, north)| (north, east))?,
            _ => return None,
        };
        let zeros = if epsg.is_some() {
            0
        } else {
            (1..10).take_while(|&count| side_m % 10u32.pow(count) == 0).count()
        };
        let [x, y] =
            [east, north].map(|part| Some(f64::from(part.parse::<i32>().ok()?) * 10f64.powi(zeros as i32)));
        Some(Self { epsg, corner: [x?, y?], side_m: side_m.into() })
    }

    /// National grids borrow the older forms for systems of their own. Their cells then lie off the European grid's land.
    pub fn system(self) -> Option<u32> {
        self.epsg.or((self.corner[0] >= 9e5 && self.corner[1] < 6.5e6).then_some(EUROPEAN_GRID))
    }

    pub fn centre(self) -> [f64; 2] {
        self.corner.map(|metres| metres + self.side_m / 2.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_id_gives_its_cells_centre() {
        for (id, centre) in [
            ("CRS3035RES200mN2295200E4112600", Some([4_112_700.0, 2_295_300.0])),
            ("CRS3035RES1000mN2295000E4112000", Some([4_112_500.0, 2_295_500.0])),
            ("1kmN2689E4337", Some([4_337_500.0, 2_689_500.0])),
            ("100mN26891E43370", Some([4_337_050.0, 2_689_150.0])),
            ("DE_CRS3035RES1000mN2295000E4112000", Some([4_112_500.0, 2_295_500.0])),
            ("1kmE4337N2689", Some([4_337_500.0, 2_689_500.0])),
            ("250mN674400E31725", Some([317_375.0, 6_744_125.0])),
            ("100m_61901_5310", Some([531_050.0, 6_190_150.0])),
            ("0mN1E1", None),
        ] {
            assert_eq!(GridCell::parse(id).map(GridCell::centre), centre, "{id}");
        }
    }
}
