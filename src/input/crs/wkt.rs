//! Recognises a coordinate system that is written out, as in a Shapefile's .prj file.

use super::table::{Crs, unknown};

impl Crs {
    /// By its code, or else by its name if its main figures are those of that system.
    pub fn from_wkt(wkt: &str) -> Result<Self, String> {
        let wkt = wkt.trim().trim_start_matches('\u{feff}').trim_end_matches('\0');
        let name = wkt.split('"').nth(1).unwrap_or(wkt);
        let code = ["AUTHORITY[", "ID["].iter().find_map(|key| {
            let (code, rest) = wkt.rsplit_once(key)?.1.split_once(']')?;
            (rest.trim() == "]").then(|| code.replace(['"', ' '], "").replace(',', ":"))
        });
        // A Shapefile with heights has a second system after the first.
        let flat = wkt.split("VERTCS[").next().unwrap_or(wkt);
        let is_plain_wgs84 = ["WGS 84", "WGS84", "GCS_WGS_1984"].contains(&name) && !wkt.starts_with("PROJ");
        match (code, Self::named(name)) {
            (Some(code), _) => code.parse(),
            _ if is_plain_wgs84 => Ok(Self::WGS84),
            (_, Some(Ok(crs))) if !crs.agrees_with(flat) => Err(unknown(name)),
            (_, named) => named.unwrap_or_else(|| Err(unknown(name))),
        }
    }

    /// People change a system's unit or origin and keep its name.
    fn agrees_with(self, wkt: &str) -> bool {
        let Some(own) = self.definition().filter(|own| !own.projection.is_empty()) else { return true };
        let (wkt, projection) = (wkt.to_lowercase(), own.projection);
        let stated = |key: &str| wkt.rsplit_once(key)?.1.split([',', ']']).nth(1)?.trim().parse::<f64>().ok();
        let known = |key: &str| projection.split(' ').find_map(|part| part.strip_prefix(key));
        let number = |key: &str| known(key)?.parse::<f64>().ok();
        let unit_m = [("m", 1.0), ("ft", 0.3048), ("us-ft", 1200.0 / 3937.0)]
            .into_iter()
            .find(|(name, _)| known("+units=") == Some(name));
        let unit_m = unit_m.map(|(_, metres)| metres).or(number("+to_meter="));
        let in_metres = |key: &str| Some(stated(key)? * stated("unit[")?);
        let meridian = number("+lon_0=").or(number("+zone=").map(|zone| 6.0 * zone - 183.0));
        let pairs = [
            (stated("unit["), unit_m),
            (in_metres("false_easting"), number("+x_0=")),
            (in_metres("false_northing"), number("+y_0=")),
            (stated("central_meridian").filter(|_| own.prime_meridian == 0.0), meridian),
        ];
        pairs
            .into_iter()
            .filter_map(|(stated, known)| stated.zip(known))
            .all(|(stated, known)| (stated - known).abs() <= 1e-6 * known.abs().max(1.0))
    }
}
