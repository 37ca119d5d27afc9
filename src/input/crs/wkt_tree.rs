//! The syntax of well-known text for coordinate systems, in all its versions.

use crate::support::limits::MAX_JSON_DEPTH;

/// As in `UNIT["metre",1,AUTHORITY["EPSG","9001"]]`.
#[derive(Debug, Default)]
pub struct Node {
    /// In capitals.
    pub keyword: String,
    /// Its texts, numbers and bare words, in order.
    pub values: Vec<String>,
    pub children: Vec<Node>,
}

impl Node {
    /// The first node of a text. Esri puts a system of heights after it.
    pub fn parse(mut text: &str) -> Option<Self> {
        let keyword = word(&mut text);
        Self::with_content(keyword, &mut text, 0)
    }

    fn with_content(keyword: &str, text: &mut &str, depth: usize) -> Option<Self> {
        *text = text.strip_prefix(['[', '(']).filter(|_| depth < MAX_JSON_DEPTH)?;
        let mut node = Self { keyword: keyword.to_uppercase(), ..Self::default() };
        loop {
            *text = text.trim_start_matches(|letter: char| letter.is_whitespace() || letter == ',');
            if let Some(rest) = text.strip_prefix([']', ')']) {
                *text = rest;
                return Some(node);
            }
            if text.starts_with('"') {
                // Two quotes stand for one.
                let mut parts = Vec::new();
                while let Some(rest) = text.strip_prefix('"') {
                    let (part, rest) = rest.split_once('"')?;
                    parts.push(part);
                    *text = rest;
                }
                node.values.push(parts.join("\""));
                continue;
            }
            match Some(word(text)).filter(|word| !word.is_empty())? {
                keyword if text.starts_with(['[', '(']) => {
                    node.children.push(Self::with_content(keyword, text, depth + 1)?)
                }
                value => node.values.push(value.to_owned()),
            }
        }
    }

    pub fn name(&self) -> &str {
        self.values.first().map_or("", String::as_str)
    }

    pub fn number(&self, at: usize) -> Option<f64> {
        self.values.get(at)?.parse().ok().filter(|number: &f64| number.is_finite())
    }

    pub fn all<'a>(&'a self, keywords: &'a [&str]) -> impl Iterator<Item = &'a Node> {
        self.children.iter().filter(|child| keywords.contains(&child.keyword.as_str()))
    }

    pub fn child(&self, keywords: &[&str]) -> Option<&Node> {
        self.children.iter().find(|child| keywords.contains(&child.keyword.as_str()))
    }
}

fn word<'a>(text: &mut &'a str) -> &'a str {
    let (word, rest) = text.split_at(text.find(['[', '(', ']', ')', ',', '"']).unwrap_or(text.len()));
    *text = rest;
    word.trim()
}
