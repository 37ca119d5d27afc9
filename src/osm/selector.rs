//! Which objects a source such as `osm:amenity=pharmacy` means.

use super::tags::Tags;
use crate::support::error::{Result, bad_input};

/// `key`, `key=value` or `key=one,other`; several joined by `&` must all hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    text: String,
    conditions: Vec<(String, Vec<String>)>,
}

impl Selector {
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim().trim_start_matches("osm:");
        let condition = |part: &str| {
            let (key, values) = part.split_once('=').unwrap_or((part, "*"));
            let values: Vec<String> = values.split([',', '|']).map(|value| value.trim().to_owned()).collect();
            if key.trim().is_empty() || values.iter().any(String::is_empty) {
                return Err(bad_input!(
                    "osm:{text} is not a tag. Write osm:KEY or osm:KEY=VALUE, as in osm:amenity=pharmacy."
                ));
            }
            Ok((key.trim().to_owned(), values))
        };
        Ok(Self { conditions: text.split('&').map(condition).collect::<Result<_>>()?, text: text.to_owned() })
    }

    pub fn matches(&self, tags: &Tags) -> bool {
        self.conditions.iter().all(|(key, wanted)| {
            let Some(values) = tags.get(key) else { return false };
            let fits =
                |value: &str| wanted.iter().any(|wanted| wanted == value || (wanted == "*" && value != "no"));
            values.split(';').map(str::trim).any(fits)
        })
    }

    /// `osm:homes` is no tag, but a judgement on buildings.
    pub fn is_homes(&self) -> bool {
        self.text.eq_ignore_ascii_case("homes")
    }

    /// The key that says what kind of thing the objects are.
    pub fn main_key(&self) -> &str {
        let keys = || self.conditions.iter().map(|(key, _)| key.as_str());
        keys().find(|key| !["name", "brand", "operator"].contains(key)).or(keys().next()).unwrap_or_default()
    }

    /// A plain word for the objects, such as "pharmacy", if the tag gives one.
    pub fn noun(&self) -> Option<String> {
        let (key, values) = self.conditions.first()?;
        let [value] = &values[..] else { return None };
        const NOT_NOUNS: [&str; 6] = ["*", "yes", "police", "fuel", "fast_food", "parking"];
        let is_noun = key == "amenity"
            && !NOT_NOUNS.contains(&value.as_str())
            && !value.ends_with('s')
            && !value.contains("_of_");
        (is_noun || value == "supermarket").then(|| value.replace('_', " "))
    }
}

impl std::fmt::Display for Selector {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "osm:{}", self.text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn selectors_match_as_mappers_tag() {
        for (selector, tags, expected) in [
            ("building", "building=house", true),
            ("building", "building=no", false),
            ("amenity=pharmacy", "amenity=doctors;~pharmacy", true),
            ("amenity=clinic,hospital", "amenity=hospital", true),
            ("shop=supermarket&brand=Lidl", "shop=supermarket", false),
            ("shop=supermarket&brand=Lidl", "brand=Lidl shop=supermarket", true),
        ] {
            assert_eq!(
                Selector::parse(selector).unwrap().matches(&Tags::parse(tags)),
                expected,
                "{selector} on {tags}"
            );
        }
        assert!(Selector::parse("amenity=").is_err());
    }
}
