//! The attributes of a Shapefile. They are read here because the `dbase` crate skips deleted
//! records, which would pair all later ones with the wrong shapes, and turns long ids into floats.

use encoding_rs::{UTF_8, WINDOWS_1252};

use crate::input::document::Document;
use crate::input::encoding::Charset;
use crate::support::error::Result;
use crate::support::run::Run;

/// Each code page's language drivers. 0x57 stands for whatever the writer's machine had.
const DRIVERS: &[(u16, &[u8])] = &[
    (437, &[0x01, 0x09, 0x0b, 0x0d, 0x0f, 0x11, 0x15, 0x18, 0x19, 0x1b]),
    (737, &[0x6a, 0x86]),
    (850, &[0x02, 0x0a, 0x0e, 0x10, 0x12, 0x14, 0x16, 0x1a, 0x1d, 0x25, 0x37]),
    (852, &[0x1f, 0x22, 0x23, 0x40, 0x64, 0x87]),
    (857, &[0x6b, 0x88]),
    (860, &[0x24]),
    (861, &[0x67]),
    (863, &[0x1c, 0x6c]),
    (865, &[0x08, 0x17, 0x66]),
    (866, &[0x26, 0x65]),
    (874, &[0x50, 0x7c]),
    (932, &[0x13, 0x7b]),
    (936, &[0x4d, 0x7a]),
    (949, &[0x4e, 0x79]),
    (950, &[0x4f, 0x78]),
    (1250, &[0xc8]),
    (1251, &[0xc9]),
    (1252, &[0x03, 0x58, 0x59]),
    (1253, &[0xcb]),
    (1254, &[0xca]),
    (1255, &[0x7d]),
    (1256, &[0x7e]),
    (1257, &[0xcc]),
    (10000, &[0x04]),
    (10007, &[0x96]),
];

pub struct Attributes {
    bytes: Vec<u8>,
    first_record: usize,
    record_length: usize,
    pub count: usize,
    pub names: Vec<String>,
    /// Each field's type, and its place in a record.
    fields: Vec<(u8, std::ops::Range<usize>)>,
    encoding: Charset,
}

impl Attributes {
    /// `named` is the encoding that the user gave, or else the one in the .cpg file.
    pub fn read(document: &Document, named: Option<Charset>, run: &Run) -> Result<Self> {
        let bytes = document.bytes(run)?;
        let cut_short = || document.damaged("Shapefile", "its table is shorter than it says");
        let header: &[u8; 32] = bytes.first_chunk().ok_or_else(cut_short)?;
        let count = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        let [first_record, record_length] =
            [8, 10].map(|at| usize::from(u16::from_le_bytes([header[at], header[at + 1]])));
        let records = bytes
            .get(first_record..first_record + count * record_length)
            .filter(|_| record_length > 0)
            .ok_or_else(cut_short)?;

        let descriptions = bytes
            .get(32..first_record)
            .ok_or_else(cut_short)?
            .chunks_exact(32)
            .take_while(|field| field[0] != 0x0d);
        let (mut names, mut fields, mut end) = (Vec::new(), Vec::new(), 1);
        for field in descriptions {
            let length =
                usize::from(field[16]) + if field[11] == b'C' { 256 * usize::from(field[17]) } else { 0 };
            names.push(field[..11].split(|&byte| byte == 0).next().unwrap_or_default());
            fields.push((field[11], end..end + length));
            end += length;
        }
        if end > record_length {
            return Err(document.damaged("Shapefile", "its fields are longer than its records"));
        }
        let driver = DRIVERS
            .iter()
            .find(|(_, drivers)| drivers.contains(&header[29]))
            .and_then(|(page, _)| Charset::of_page(*page));
        // A name or value that is too long is cut at a byte, perhaps within a letter, so a stated encoding is not checked.
        let text = Document::from_bytes(
            document.name.clone(),
            [&names.join(&b' ')[..], b" ", records].concat().into(),
        );
        let encoding = match named.or(driver) {
            Some(stated) => text.legacy_encoding(Some(Charset::Web(WINDOWS_1252)), run)?.map(|_| stated),
            None => text.legacy_encoding(None, run)?,
        };
        let encoding = encoding.unwrap_or(Charset::Web(UTF_8));
        let names = names.iter().map(|name| encoding.decode(name).into_owned()).collect();
        Ok(Self { bytes, first_record, record_length, count, names, fields, encoding })
    }

    /// A record's values as JSON. `None` if it is marked as deleted.
    pub fn values(&self, at: usize) -> Option<Vec<String>> {
        let record = &self.bytes[self.first_record + at * self.record_length..];
        let value = |(kind, place): &(u8, std::ops::Range<usize>)| {
            let text = self.encoding.decode(&record[place.clone()]);
            let text = text.trim_matches([' ', '\0']);
            let json: serde_json::Value =
                match (kind, text.parse::<i64>(), text.replace(',', ".").parse::<f64>()) {
                    _ if text.is_empty() => serde_json::Value::Null,
                    (b'N' | b'F', Ok(whole), _) => whole.into(),
                    (b'N' | b'F', _, number) => number.ok().into(),
                    (b'L', ..) => ("TtYy".contains(text).then_some(true))
                        .or("FfNn".contains(text).then_some(false))
                        .into(),
                    (b'D', Ok(date), _) => (date > 0)
                        .then(|| format!("{:04}-{:02}-{:02}", date / 10_000, date / 100 % 100, date % 100))
                        .into(),
                    _ => text.into(),
                };
            json.to_string()
        };
        (record[0] != b'*').then(|| self.fields.iter().map(value).collect())
    }
}
