//! A point's id.

use serde::{Serialize, Serializer};
use serde_json::value::RawValue;

use crate::input::record::Cell;

/// An id as its file gave it: text, or any other JSON value.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Id {
    text: Box<str>,
    is_text: bool,
}

impl Id {
    pub fn text(text: &str) -> Self {
        Self { text: text.into(), is_text: true }
    }

    pub(in crate::input) fn of(cell: Cell) -> Self {
        Self { text: cell.text().into(), is_text: cell.is_text() }
    }

    /// GeoJSON allows only these as a feature's own id.
    pub fn is_text_or_number(&self) -> bool {
        self.is_text || self.text.starts_with(|first: char| first == '-' || first.is_ascii_digit())
    }

    pub fn as_str(&self) -> &str {
        &self.text
    }
}

impl Serialize for Id {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.is_text {
            true => serializer.serialize_str(&self.text),
            false => serde_json::from_str::<&RawValue>(&self.text)
                .map_err(serde::ser::Error::custom)?
                .serialize(serializer),
        }
    }
}
