//! Reads the lines of a layer, with what their fields say of them.

use geo::{Geometry, LineString};
use rustc_hash::FxHashMap;

use super::oneway::{OnewayValues, Ways, meanings, plain_code};
use super::speed::{SpeedUnit, Unit, figure_in};
use crate::input::crs::{Transform, is_in_degree_range};
use crate::input::document::Document;
use crate::input::formats::{Needs, read_records};
use crate::input::headings::{Field, words_of};
use crate::input::hints::Hints;
use crate::input::numbers::is_missing;
use crate::input::record::{Layout, Locator, Record};
use crate::support::error::{Result, bad_input};
use crate::support::groups::Groups;
use crate::support::position::Packed;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

/// The peak memory of an import.
const BYTES_PER_VERTEX: u64 = 90;
const BYTES_PER_LINE: u64 = 350;
const MOST_CLASSES: usize = 256;
const MOST_CODES: usize = 1000;
const NAME_FIELDS: &[&str] = &[
    "name",
    "streetname",
    "street",
    "fullname",
    "fullna",
    "stname",
    "roadname",
    "rdname",
    "name1",
    "strname",
    "stlabel",
    "streetlabel",
    "stnamefull",
    "fullstreet",
    "gatenavn",
    "navn",
    "namn",
    "nom",
    "nomvoie",
    "strasse",
    "straße",
    "straatnaam",
    "sttnaam",
    "nombre",
    "nome",
    "logradouro",
    "nazwa",
];

/// Each `NAME[,AGAINST]` names one field for both directions, or two.
#[derive(Clone, Copy)]
pub struct LineFields<'a> {
    pub oneway: Option<&'a str>,
    pub oneway_values: Option<&'a OnewayValues>,
    pub speed: Option<&'a str>,
    pub speed_unit: Option<SpeedUnit>,
    pub minutes: Option<&'a str>,
    pub class: Option<&'a str>,
    pub name: Option<&'a str>,
}

/// What is said of one feature. The pairs are for travel as it is drawn, and against that.
#[derive(Clone, Copy)]
pub struct LineFigures {
    /// Its own if that is a whole number, else its number in the file.
    pub id: i64,
    pub is_open: Ways,
    /// Km/h, or minutes for all of its parts.
    pub stated: [Option<f32>; 2],
    pub class: u8,
}

#[derive(Default)]
pub struct RoadLines {
    /// A feature may have several. Each has at least two vertices, and none twice in a row.
    pub parts: Groups<Packed>,
    pub feature_of: Vec<u32>,
    /// These two are for each feature.
    pub figures: Vec<LineFigures>,
    pub names: Groups<u8>,
    pub classes: Vec<String>,
    /// A field that seems to hold one-ways, where none was named.
    pub unused_oneway_field: Option<String>,
    /// A sign that its speeds are in miles an hour.
    pub is_in_feet: bool,
}

/// A field that the user has named.
struct Named<'a> {
    name: &'a str,
    flag: &'static str,
    field: Field,
}

/// The distinct values of a field, each as it was first written, and where.
#[derive(Default)]
struct Values {
    numbers: FxHashMap<String, u32>,
    written: Vec<String>,
    places: Vec<Locator>,
}

struct Reader<'a> {
    oneway: Option<Named<'a>>,
    class: Option<Named<'a>>,
    name: Named<'a>,
    stated: Vec<(Named<'a>, Unit)>,
    codes: Values,
    classes: Values,
    code_of: Vec<u32>,
    /// In the file's own system.
    parts: Groups<[f64; 2]>,
    places: Vec<Locator>,
    lines: RoadLines,
    /// The features with no geometry, and with another kind.
    passed_over: [usize; 2],
    /// Cells that should be speeds or minutes: what is wrong with the first, and the values of all.
    first_misfit: Option<String>,
    misfits: Values,
}

impl<'a> Named<'a> {
    fn new(name: &'a str, flag: &'static str) -> Self {
        Self { name, flag, field: Field::named([name]) }
    }

    fn text<'r>(&mut self, record: &Record<'r>) -> std::borrow::Cow<'r, str> {
        self.field.get(record).map_or("".into(), |cell| cell.text())
    }
}

impl Values {
    fn number(&mut self, text: &str, place: Locator) -> u32 {
        *self.numbers.entry(plain_code(text)).or_insert_with(|| {
            self.written.push(text.trim().to_owned());
            self.places.push(place);
            self.written.len() as u32 - 1
        })
    }
}

fn lines_in<'a>(shape: &'a Geometry, found: &mut Vec<&'a LineString>) {
    match shape {
        Geometry::LineString(line) => found.push(line),
        Geometry::MultiLineString(lines) => found.extend(lines),
        Geometry::GeometryCollection(shapes) => shapes.iter().for_each(|shape| lines_in(shape, found)),
        _ => {}
    }
}

impl RoadLines {
    pub fn read(document: &Document, fields: LineFields, hints: Hints, run: &Run) -> Result<Self> {
        let mut reader = Reader::new(fields);
        let layout = read_records(document, Needs::Geometry, hints, run, &mut |record| {
            reader.add(record)?;
            let bytes = reader.parts.items.len() as u64 * BYTES_PER_VERTEX
                + reader.parts.len() as u64 * BYTES_PER_LINE;
            if bytes > run.room_bytes() {
                run.ensure_room(bytes, &format!("The roads of {}", document.name))
            } else {
                Ok(())
            }
        })?;
        reader.check(&layout, fields, run)?;
        reader.settle_one_ways(&layout.source, fields.oneway_values, run)?;
        reader.in_degrees(&layout, hints, run)
    }

    pub fn retain_parts(&mut self, keep: impl Fn(&LineFigures) -> bool) {
        let (parts, feature_of) = (std::mem::take(&mut self.parts), std::mem::take(&mut self.feature_of));
        for (part, feature) in
            (0..).zip(feature_of).filter(|&(_, feature)| keep(&self.figures[feature as usize]))
        {
            self.parts.push(parts.of(part).iter().copied());
            self.feature_of.push(feature);
        }
    }
}

impl<'a> Reader<'a> {
    fn new(fields: LineFields<'a>) -> Self {
        let given = fields
            .speed
            .map(|names| (names, "--speed-field"))
            .or(fields.minutes.map(|names| (names, "--minutes-field")));
        let stated = given.into_iter().flat_map(|(names, flag)| {
            names.splitn(2, ',').map(move |name| {
                let is_mph = fields.speed_unit.map_or_else(
                    || words_of(name).iter().any(|word| word.ends_with("mph")),
                    |unit| unit == SpeedUnit::Mph,
                );
                let unit = if fields.speed.is_none() {
                    Unit::Minutes
                } else if is_mph {
                    Unit::Mph
                } else {
                    Unit::Kmh
                };
                // A field's own name may have a comma in it.
                (Named { name, flag, field: Field::named([names, name.trim()]) }, unit)
            })
        });
        let flag = "--road-name-field";
        Self {
            oneway: fields.oneway.map(|name| Named::new(name, "--oneway-field")),
            class: fields.class.map(|name| Named::new(name, "--class-field")),
            name: fields.name.map_or_else(
                || Named { name: "", flag, field: Field::named(NAME_FIELDS) },
                |name| Named::new(name, flag),
            ),
            stated: stated.collect(),
            codes: Values::default(),
            classes: Values::default(),
            code_of: Vec::new(),
            parts: Groups::default(),
            places: Vec::new(),
            lines: RoadLines::default(),
            passed_over: [0; 2],
            first_misfit: None,
            misfits: Values::default(),
        }
    }

    fn add(&mut self, record: &Record) -> Result<()> {
        let mut parts = Vec::new();
        record.geometry.iter().for_each(|shape| lines_in(shape, &mut parts));
        if parts.iter().all(|part| part.0.is_empty()) {
            self.passed_over[usize::from(record.geometry.is_some() && parts.is_empty())] += 1;
            return Ok(());
        }
        let mut stated = [None; 2];
        for (way, (named, unit)) in self.stated.iter_mut().enumerate() {
            let text = named.text(record);
            match figure_in(&text, *unit) {
                Ok(figure) => stated[way..].fill(figure.map(|figure| figure as f32)),
                Err(fault) if self.misfits.written.len() < MOST_CODES => {
                    let (value, field) = (quoted(&text), quoted(named.name));
                    self.first_misfit.get_or_insert_with(|| format!("{value} in field {field} {fault}."));
                    self.misfits.number(&text, record.locator);
                }
                Err(_) => {}
            }
        }
        let value_in = |named: &mut Option<Named>, values: &mut Values, most: usize, what: &str| {
            let Some(named) = named else { return Ok(0) };
            let number = values.number(&named.text(record), record.locator);
            let too_many = || {
                bad_input!(
                    "{}: its field {} has more than {most} different values, so it is no field of {what}. Check {}.",
                    record.layout.source,
                    quoted(named.name),
                    named.flag
                )
            };
            if (number as usize) < most { Ok(number) } else { Err(too_many()) }
        };
        let class = value_in(&mut self.class, &mut self.classes, MOST_CLASSES, "classes")? as u8;
        self.code_of.push(value_in(&mut self.oneway, &mut self.codes, MOST_CODES, "one-ways")?);
        let id = record.id.and_then(|id| id.text().parse().ok()).unwrap_or(record.number as i64);
        for part in parts {
            self.parts.push(part.coords().map(|at| [at.x, at.y]));
            self.lines.feature_of.push(self.lines.figures.len() as u32);
        }
        let name = self.name.text(record);
        self.lines.names.push(name.trim().bytes().filter(|_| !is_missing(name.trim())));
        self.lines.figures.push(LineFigures { id, is_open: [true; 2], stated, class });
        self.places.push(record.locator);
        Ok(())
    }

    fn check(&mut self, layout: &Layout, fields: LineFields, run: &Run) -> Result<()> {
        let (source, [empty, others]) = (&layout.source, self.passed_over);
        if self.lines.figures.is_empty() {
            let found = if others > 0 {
                format!(", only {} of points or polygons", counted(others, "feature"))
            } else {
                String::new()
            };
            return Err(bad_input!(
                "{source}: has no lines{found}. Give the centre lines of the roads, or an OpenStreetMap extract."
            ));
        }
        let named = self.oneway.iter().chain(&self.class).chain(self.stated.iter().map(|(named, _)| named));
        if let Some(named) = named.chain(fields.name.map(|_| &self.name)).find(|named| !named.field.exists())
        {
            return Err(layout.missing_field(named.name, named.flag));
        }
        if let Some(fault) = &self.first_misfit {
            let Values { written, places, .. } = &self.misfits;
            let rest = match listed(written[1..].iter().map(|text| quoted(text)), 12) {
                others if others.is_empty() => "Correct it, or leave it empty.".to_owned(),
                others => format!("Other lines have {others}. Correct all these, or leave them empty."),
            };
            return Err(bad_input!("{source}, {}: {fault} {rest}", places[0]));
        }
        for (count, what) in [(empty, "with no geometry"), (others, "of points or polygons")]
            .into_iter()
            .filter(|(count, _)| *count > 0)
        {
            run.warn(format!("{source}: passed over {} {what}.", counted(count, "feature")));
        }
        for (named, _) in self.stated.iter().filter(|(_, unit)| *unit == Unit::Mph) {
            run.note(format!("{source}: the field {} is in miles an hour.", quoted(named.name)));
        }
        let tells_of_one_ways = |heading: &&String| {
            let words = words_of(heading).concat();
            words.contains("oneway")
                || ["direction", "dirtravel", "trafdir", "sens", "rijrichtng"].contains(&words.as_str())
        };
        self.lines.unused_oneway_field =
            layout.columns.iter().find(tells_of_one_ways).filter(|_| self.oneway.is_none()).cloned();
        Ok(())
    }

    fn settle_one_ways(&mut self, source: &str, own: Option<&OnewayValues>, run: &Run) -> Result<()> {
        let (Some(named), Values { written, places, .. }) = (&self.oneway, &self.codes) else {
            return Ok(());
        };
        let meanings = meanings(written, own).map_err(|(at, fault)| {
            bad_input!(
                "{source}, {}: {} in field {} {fault}",
                places[at],
                quoted(&written[at]),
                quoted(named.name)
            )
        })?;
        if let Some(own) = own
            && let unused = own.unused(written)
            && !unused.is_empty()
        {
            let fault = format!(
                "{source}: no line has {} in field {}, which has {}. Check --oneway-values.",
                listed(unused.iter().map(|code| quoted(code)), 3),
                quoted(named.name),
                listed(written.iter().map(|text| quoted(text)), 12)
            );
            if unused.len() == own.count() {
                return Err(bad_input!("{fault}"));
            }
            run.warn(fault);
        }
        self.lines
            .figures
            .iter_mut()
            .zip(&self.code_of)
            .for_each(|(line, &code)| line.is_open = meanings[code as usize]);
        let count = |ways: Ways| {
            counted(self.lines.figures.iter().filter(|line| line.is_open == ways).count(), "line")
        };
        run.note(format!(
            "{source}: by field {}, {} one-way as drawn, {} one-way against that, and {} closed.",
            quoted(named.name),
            count([true, false]),
            count([false, true]),
            count([false; 2])
        ));
        Ok(())
    }

    fn in_degrees(self, layout: &Layout, hints: Hints, run: &Run) -> Result<RoadLines> {
        let (source, mut lines) = (&layout.source, self.lines);
        let in_degrees = self.parts.items.iter().all(|&at| is_in_degree_range(at));
        let transform = Transform::choose(source, &layout.crs, hints.crs, in_degrees, run)?;
        lines.is_in_feet = transform.is_in_feet(self.parts.items[0]);
        let (mut course, mut too_short) = (Vec::new(), 0);
        for (part, feature) in (0..).zip(std::mem::take(&mut lines.feature_of)) {
            run.check()?;
            for &at in self.parts.of(part) {
                let misfit =
                    || bad_input!("{source}, {}: {}", self.places[feature as usize], transform.explain(at));
                let at = Packed::from(transform.apply(at).ok_or_else(misfit)?);
                // A road that is cut at 180° goes on at -180°.
                course.push(if at.lon == Packed::HALF_TURN { Packed { lon: -at.lon, ..at } } else { at });
            }
            course.dedup();
            if course.len() > 1 {
                lines.parts.push(course.drain(..));
                lines.feature_of.push(feature);
            } else {
                too_short += course.drain(..).count();
            }
        }
        if too_short > 0 {
            run.warn(format!("{source}: passed over {} of no length.", counted(too_short, "line")));
        }
        let names = self
            .name
            .field
            .best_column()
            .map_or(String::new(), |at| format!("; names from {}", quoted(&layout.columns[at as usize])));
        run.note(format!("{source}: {}, in {}{names}.", counted(lines.figures.len(), "line"), transform.crs));
        let name_of = |class: String| if class.is_empty() { "(empty)".to_owned() } else { class };
        lines.classes = if self.class.is_some() {
            self.classes.written.into_iter().map(name_of).collect()
        } else {
            vec!["all".to_owned()]
        };
        Ok(lines)
    }
}
