//! What the codes in a field of one-ways mean. Some letters mean different things in different countries, so
//! they are judged by the other codes of the layer.

use std::str::FromStr;

use crate::input::numbers::{is_missing, parse_decimal};
use crate::support::words::{listed, quoted};

/// Whether a line may be travelled as it is drawn, and against that.
pub type Ways = [bool; 2];

const BOTH: Ways = [true, true];
const ALONG: Ways = [true, false];
const AGAINST: Ways = [false, true];
const CLOSED: Ways = [false, false];

/// The user's own codes.
#[derive(Clone, Debug)]
pub struct OnewayValues(Vec<String>);

impl FromStr for OnewayValues {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let codes = Vec::from_iter(text.split(',').map(plain_code));
        let repeats =
            codes.iter().enumerate().any(|(at, code)| !code.is_empty() && codes[..at].contains(code));
        match (2..=3).contains(&codes.len()) && !repeats && codes.iter().any(|code| !code.is_empty()) {
            true => Ok(Self(codes)),
            false => Err(format!(
                "--oneway-values {} is not two or three different codes, as in FT,TF or FT,TF,N. Leave a place empty if it has no code.",
                quoted(text)
            )),
        }
    }
}

/// In small letters, and if it is a number, without the decimals that a spreadsheet adds.
pub fn plain_code(text: &str) -> String {
    let text = text.trim();
    let whole =
        text.contains('.').then(|| parse_decimal(text)).flatten().filter(|number| number.fract() == 0.0);
    whole.map_or_else(|| text.to_lowercase(), |number| number.to_string())
}

/// For each of a layer's distinct codes, as they were written. The error has the place of a code, and what is wrong with it.
pub fn meanings(written: &[String], own: Option<&OnewayValues>) -> Result<Vec<Ways>, (usize, String)> {
    let codes = Vec::from_iter(written.iter().map(|text| plain_code(text)));
    let has = |wanted: &[&str]| codes.iter().any(|code| wanted.contains(&code.as_str()));
    let remedy = format!(
        "The field has {}. Say which mean one-way, with --oneway-values ALONG,AGAINST.",
        listed(written.iter().filter(|text| !text.is_empty()).map(|text| quoted(text)), 12)
    );
    let meaning = |(at, code): (usize, &String)| {
        if let Some(OnewayValues(own)) = own {
            let place = own.iter().position(|own| !own.is_empty() && own == code);
            return Ok(place.map_or(BOTH, |place| [ALONG, AGAINST, CLOSED][place]));
        }
        let in_doubt = |meanings: &str| Err((at, format!("may mean {meanings}. {remedy}")));
        Ok(match code.as_str() {
            "ft" | "1" | "yes" | "y" | "true" | "positive" | "forward" => ALONG,
            "tf" | "-1" | "negative" | "backward" | "reverse" => AGAINST,
            "b" | "0" | "no" | "false" | "both" => BOTH,
            "n" => match (has(&["ft", "tf", "b"]), has(&["y", "yes"])) {
                (true, false) => CLOSED,
                (false, true) => BOTH,
                _ => return in_doubt("no one-way, or no travel either way"),
            },
            // As in Geofabrik's Shapefiles and HERE's streets.
            "f" if has(&["b"]) => ALONG,
            "t" if has(&["b"]) => AGAINST,
            "f" | "t" => return in_doubt("false and true, or from and to"),
            _ if is_missing(code) => BOTH,
            _ => return Err((at, format!("is not a known code for one-ways. {remedy}"))),
        })
    };
    codes.iter().enumerate().map(meaning).collect()
}

impl OnewayValues {
    /// Those that no line has.
    pub fn unused<'a>(&'a self, written: &[String]) -> Vec<&'a str> {
        let is_unused =
            |own: &&String| !own.is_empty() && written.iter().all(|text| plain_code(text) != **own);
        self.0.iter().filter(is_unused).map(String::as_str).collect()
    }

    pub fn count(&self) -> usize {
        self.0.iter().filter(|code| !code.is_empty()).count()
    }
}
