//! Which objects a source such as `osm:amenity=pharmacy` means.

use super::tags::Tags;
use crate::support::error::{Result, bad_input};

/// The keys whose values are names, which mappers spell in many ways.
const NAME_KEYS: [&str; 4] = ["name", "brand", "operator", "network"];

/// `key`, `key=value`, `key=one,other` or `key!=value`; several joined by `&` must all hold.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Selector {
    text: String,
    conditions: Vec<Condition>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
struct Condition {
    key: String,
    /// In small letters.
    values: Vec<String>,
    test: Test,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Test {
    Is,
    IsNot,
    /// Some name of the object has one of the values among its words.
    IsLike,
}

impl Condition {
    fn holds(&self, tags: &Tags) -> bool {
        let fits = |value: &str| {
            self.values.iter().any(|wanted| match wanted.as_str() {
                "*" => value != "no",
                wanted if value.is_ascii() => value.eq_ignore_ascii_case(wanted),
                wanted => value.to_lowercase() == wanted,
            })
        };
        let has_it = || tags.get(&self.key).is_some_and(|values| values.split(';').map(str::trim).any(fits));
        match self.test {
            Test::Is => has_it(),
            Test::IsNot => !has_it(),
            Test::IsLike => NAME_KEYS.iter().filter_map(|key| tags.get(key)).any(|name| self.is_in(name)),
        }
    }

    fn is_in(&self, name: &str) -> bool {
        let words = |text: &str| {
            format!(" {} ", text.to_lowercase().replace(|letter: char| !letter.is_alphanumeric(), " "))
        };
        let name = words(name);
        self.values.iter().any(|wanted| name.contains(&words(wanted)))
    }

    fn is_on_a_name(&self) -> bool {
        NAME_KEYS.contains(&self.key.as_str()) && self.values != ["*"]
    }
}

impl Selector {
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim().trim_start_matches("osm:");
        let condition = |part: &str| {
            let (key, values) = part.split_once('=').unwrap_or((part, "*"));
            let (key, test) = key.trim().strip_suffix('!').map_or((key, Test::Is), |key| (key, Test::IsNot));
            let values: Vec<String> =
                values.split([',', '|']).map(|value| value.trim().to_lowercase()).collect();
            if key.trim().is_empty() || values.iter().any(String::is_empty) {
                return Err(bad_input!(
                    "osm:{text} is not a tag. Write osm:KEY or osm:KEY=VALUE, as in osm:amenity=pharmacy."
                ));
            }
            Ok(Condition { key: key.trim().to_owned(), values, test })
        };
        let mut conditions = text.split('&').map(condition).collect::<Result<Vec<_>>>()?;
        conditions.sort_by_key(|condition| condition.test == Test::IsNot);
        if conditions[0].test == Test::IsNot {
            return Err(bad_input!(
                "osm:{text} says only what the objects are not. Say what they are too, as in osm:shop=supermarket&brand!=Lidl."
            ));
        }
        Ok(Self { conditions, text: text.to_owned() })
    }

    pub fn matches(&self, tags: &Tags) -> bool {
        self.conditions.iter().all(|condition| condition.holds(tags))
    }

    /// If it goes by a name: a selector of the objects that are called something like that, "Rewe City" for "Rewe".
    pub fn of_like_names(&self) -> Option<Self> {
        let mut conditions = self.conditions.clone();
        conditions.iter_mut().rfind(|condition| condition.is_on_a_name())?.test = Test::IsLike;
        conditions.sort_by_key(|condition| condition.test == Test::IsLike);
        Some(Self { conditions, text: self.text.clone() })
    }

    /// Whether the name that it goes by is one to leave out.
    pub fn leaves_out_a_name(&self) -> bool {
        self.conditions
            .iter()
            .rfind(|condition| condition.is_on_a_name())
            .is_some_and(|found| found.test == Test::IsNot)
    }

    /// For a selector of like names: the tag of an object that makes it one.
    pub fn like_name(&self, tags: &[(String, String)]) -> Option<String> {
        let condition = self.conditions.last()?;
        let found =
            tags.iter().find(|(key, name)| NAME_KEYS.contains(&key.as_str()) && condition.is_in(name));
        found.map(|(key, name)| format!("{key}={name}"))
    }

    /// Whether its objects stand in for people.
    pub fn is_buildings(&self) -> bool {
        self.is_homes() || self.text == "building"
    }

    /// `osm:homes` is no tag, but a judgement on buildings.
    pub fn is_homes(&self) -> bool {
        self.text.eq_ignore_ascii_case("homes")
    }

    /// The key that says what kind of thing the objects are.
    pub fn main_key(&self) -> &str {
        let keys =
            || self.conditions.iter().filter(|found| found.test == Test::Is).map(|found| found.key.as_str());
        keys().find(|key| !NAME_KEYS.contains(key)).or(keys().next()).unwrap_or_default()
    }

    /// A plain word for the objects, such as "pharmacy", if the tag gives one.
    pub fn noun(&self) -> Option<String> {
        let Condition { key, values, .. } = self.conditions.first()?;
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
            ("brand=Rewe", "brand=REWE", true),
            ("brand=rewe", "brand=Rewe~City", false),
            ("name=école", "name=ÉCOLE", true),
            ("shop&brand!=Lidl,Aldi", "shop=supermarket brand=ALDI", false),
            ("brand != Lidl & shop", "shop=supermarket", true),
            ("shop&brand!=*", "shop=supermarket brand=Lidl", false),
        ] {
            assert_eq!(
                Selector::parse(selector).unwrap().matches(&Tags::parse(tags)),
                expected,
                "{selector} on {tags}"
            );
        }
        assert!(Selector::parse("amenity=").is_err() && Selector::parse("brand!=Lidl").is_err());
    }
}
