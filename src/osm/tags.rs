//! The tags of one element.

/// What a table says of a tag's value.
pub fn lookup<T: Copy>(table: &[(&str, T)], value: Option<&str>) -> Option<T> {
    table.iter().find(|(key, _)| Some(*key) == value).map(|(_, found)| *found)
}

#[derive(Clone, Debug, Default)]
pub struct Tags<'a>(Vec<(&'a str, &'a str)>);

impl<'a> Tags<'a> {
    /// Takes the next element's tags, reusing the space.
    #[inline]
    pub fn refill(&mut self, tags: impl Iterator<Item = (&'a str, &'a str)>) -> &Self {
        self.0.clear();
        self.0.extend(tags);
        self
    }

    /// Reads `key=value` pairs set apart by spaces, with `~` for a space inside one.
    #[cfg(test)]
    pub fn parse(text: &str) -> Tags<'static> {
        let pair = |pair: &str| &*pair.replace('~', " ").leak();
        Tags(text.split_whitespace().map(pair).filter_map(|pair| pair.split_once('=')).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn iter(&self) -> impl Iterator<Item = (&'a str, &'a str)> {
        self.0.iter().copied()
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.iter().find(|(other, _)| *other == key).map(|(_, value)| value)
    }

    /// The value of `key:suffix`.
    pub fn get_suffixed(&self, key: &str, suffix: &str) -> Option<&'a str> {
        let is_it =
            |other: &str| other.strip_prefix(key).and_then(|rest| rest.strip_prefix(':')) == Some(suffix);
        self.iter().find(|(other, _)| is_it(other)).map(|(_, value)| value)
    }

    pub fn is(&self, key: &str, values: &[&str]) -> bool {
        self.get(key).is_some_and(|value| values.contains(&value))
    }

    /// Whether the key is there with any value but `no`.
    pub fn affirms(&self, key: &str) -> bool {
        self.get(key).is_some_and(|value| value != "no")
    }
}
