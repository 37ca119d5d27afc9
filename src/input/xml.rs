//! XML, read a piece at a time. Names are without their prefixes.

use std::io::BufRead;

use quick_xml::escape::{resolve_xml_entity, unescape};
use quick_xml::events::{BytesStart, Event};

use crate::support::limits::{MAX_JSON_DEPTH, MAX_ROW_BYTES, MEGABYTE};

/// About what an element takes in memory, besides its text.
const BYTES_PER_ELEMENT: u64 = 160;

#[derive(Debug, Default)]
pub struct Element {
    pub name: String,
    attributes: Vec<(String, String)>,
    /// Its own, without that of its children.
    pub text: String,
    pub children: Vec<Element>,
    /// How much of its parent's text comes before it.
    pub place: usize,
}

pub enum Piece {
    /// As yet without its content.
    Start(Element),
    Text(String),
    End,
}

pub struct XmlReader<R> {
    reader: quick_xml::Reader<R>,
    buffer: Vec<u8>,
    depth: usize,
}

impl Element {
    /// The root of a small document.
    pub fn parse(text: &str) -> Result<Self, String> {
        let mut reader = XmlReader::new(text.as_bytes());
        loop {
            if let Piece::Start(root) = reader.next()?.ok_or("it is empty")? {
                return reader.whole(root);
            }
        }
    }

    fn of(start: &BytesStart) -> Self {
        let attribute = |found: quick_xml::events::attributes::Attribute| {
            let value = unescape(&found.value).map_or_else(|_| found.value.to_string(), Into::into);
            (found.key.local_name().as_ref().to_owned(), value)
        };
        let attributes = start.attributes().with_checks(false).map_while(Result::ok).map(attribute).collect();
        Self { name: start.local_name().as_ref().to_owned(), attributes, ..Self::default() }
    }

    pub fn attribute(&self, name: &str) -> Option<&str> {
        self.attributes.iter().find(|(key, _)| key == name).map(|(_, value)| value.as_str())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a Element> {
        self.children.iter().filter(move |child| child.name == name)
    }

    pub fn child(&self, name: &str) -> Option<&Element> {
        self.children.iter().find(|child| child.name == name)
    }

    pub fn text_of(&self, child: &str) -> Option<&str> {
        self.child(child).map(|child| child.text.trim())
    }
}

impl<R: BufRead> XmlReader<R> {
    pub fn new(text: R) -> Self {
        let mut reader = quick_xml::Reader::from_reader(text);
        let config = reader.config_mut();
        // Files that are written by hand or by a script often have a bare "&" in a name.
        (config.expand_empty_elements, config.allow_dangling_amp) = (true, true);
        Self { reader, buffer: Vec::new(), depth: 0 }
    }

    /// `None` at the end. The error says what is wrong.
    pub fn next(&mut self) -> Result<Option<Piece>, String> {
        loop {
            self.buffer.clear();
            return Ok(Some(
                match self.reader.read_event_into(&mut self.buffer).map_err(|error| error.to_string())? {
                    Event::Start(_) if self.depth >= MAX_JSON_DEPTH => {
                        return Err(format!("it nests deeper than the limit of {MAX_JSON_DEPTH} levels"));
                    }
                    Event::Start(start) => {
                        self.depth += 1;
                        Piece::Start(Element::of(&start))
                    }
                    Event::End(_) => {
                        self.depth = self.depth.saturating_sub(1);
                        Piece::End
                    }
                    Event::Text(text) => Piece::Text(text.xml10_content().into_owned()),
                    Event::CData(text) => Piece::Text(text.xml10_content().into_owned()),
                    Event::GeneralRef(name) => Piece::Text(match name.resolve_char_ref() {
                        Ok(Some(letter)) => letter.into(),
                        _ => resolve_xml_entity(&name).map_or_else(|| format!("&{};", &*name), str::to_owned),
                    }),
                    Event::Eof if self.depth > 0 => return Err("it ends too soon".to_owned()),
                    Event::Eof => return Ok(None),
                    _ => continue,
                },
            ));
        }
    }

    /// Reads on to the end of the element that has just begun.
    pub fn whole(&mut self, element: Element) -> Result<Element, String> {
        let (mut open, mut inner, mut bytes) = (Vec::<Element>::new(), element, 0);
        while bytes <= MAX_ROW_BYTES {
            match self.next()?.ok_or("it ends too soon")? {
                Piece::Start(child) => {
                    let sizes =
                        child.attributes.iter().map(|(key, value)| (key.len() + value.len() + 64) as u64);
                    bytes += BYTES_PER_ELEMENT + child.name.len() as u64 + sizes.sum::<u64>();
                    let place = inner.text.len();
                    open.push(std::mem::replace(&mut inner, Element { place, ..child }));
                }
                Piece::Text(text) => {
                    bytes += text.len() as u64;
                    inner.text += &text;
                }
                Piece::End => {
                    let Some(parent) = open.pop() else { return Ok(inner) };
                    let child = std::mem::replace(&mut inner, parent);
                    inner.children.push(child);
                }
            }
        }
        Err(format!("one of its parts is larger than the limit of {} MB", MAX_ROW_BYTES / MEGABYTE))
    }
}
