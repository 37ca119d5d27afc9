//! Users' text in a page.

use crate::support::words::printable;

/// Text as it may stand between tags or in a quoted attribute.
pub fn escaped(text: &str) -> String {
    html_escape::encode_quoted_attribute(&text.chars().map(printable).collect::<String>()).into_owned()
}
