//! Reads a cost table's rows, and brings its costs to seconds or metres.

use super::columns::{CostHints, Shape, cost_like};
use super::table::{CostTable, Side};
use super::units::{Meaning, TableUnit, clock_seconds, usual_unit};
use crate::input::document::Document;
use crate::input::formats::as_table;
use crate::input::headings::{is_note, is_total_label, plain_name};
use crate::input::numbers::{NumberColumn, in_thousands, is_missing, parse_decimal};
use crate::input::record::Locator;
use crate::input::sheet::Sheet;
use crate::osm::Measure;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{counted, listed, quoted};

/// A pair as it is read, and then as the solver holds it.
const BYTES_PER_ENTRY: u64 = 32;
/// The largest whole numbers, which routers write for no route. So is anything from 1e30.
const NO_ROUTE: [f64; 3] = [2_147_483_647.0, 4_294_967_295.0, 4_294_967.295];

struct Reader<'a> {
    run: &'a Run,
    table: CostTable,
    numbers: NumberColumn,
    /// What stands for no route: as it is written, and as a number.
    no_data: Option<(&'a str, Option<f64>)>,
    without_route: usize,
    cells: u64,
    /// How many costs are written as h:mm:ss.
    clocks: u64,
    passed_over: Vec<String>,
}

impl CostTable {
    pub fn read(document: &Document, hints: CostHints, run: &Run) -> Result<Self> {
        let document = &as_table(document, hints.hints, run)?;
        // A title must not be taken for the headings of a wide table, nor a first row for those of a long one.
        let mut sheet = Sheet::open(document, hints.hints, run, |headings, rows| {
            match Shape::of(headings, rows, hints) {
                Ok(Shape::Wide) => headings[0].is_empty(),
                shape => shape.is_ok(),
            }
        })?;
        let shape =
            Shape::of(&sheet.headings, &sheet.sample, hints).map_err(|cause| document.problem(cause))?;
        let table = Self { source: document.name.clone(), ..Self::default() };
        let mut reader = Reader {
            run,
            table,
            numbers: NumberColumn::default(),
            no_data: hints.no_data.map(|mark| (mark, parse_decimal(mark))),
            without_route: 0,
            cells: 0,
            clocks: 0,
            passed_over: Vec::new(),
        };
        let heading = match &shape {
            Shape::Long { ids, cost, has_roles } => {
                reader.table.has_roles = *has_roles;
                reader.read_long(&mut sheet, ids, *cost)?;
                Some(sheet.headings[*cost].as_str())
            }
            Shape::Wide => reader.read_wide(&mut sheet).map(|()| None)?,
        };
        if let Some(heading) = heading.filter(|heading| {
            hints.cost_field.is_none()
                && plain_name(heading) != "cost"
                && hints.measure.is_none()
                && cost_like(&sheet.headings).count() > 1
        }) {
            run.warn(format!(
                "{}: costs are taken from {}. Name another field with --cost-field.",
                document.name,
                quoted(heading)
            ));
        }
        reader.finish(&sheet, document, heading, hints)
    }
}

impl Reader<'_> {
    fn read_long(&mut self, sheet: &mut Sheet, ids: &[Vec<usize>; 2], cost: usize) -> Result<()> {
        [self.table.origins, self.table.destinations] =
            ids.each_ref().map(|columns| Side::headed(columns.iter().map(|&at| sheet.headings[at].as_str())));
        while sheet.advance()? {
            if ids.iter().any(|columns| sheet.cell(columns[0]).is_empty()) {
                if !sheet.is_footnote() {
                    return Err(sheet
                        .problem("has no origin or no destination. Fill in both ids, or remove the row."));
                }
                self.passed_over.push(Locator::Line(sheet.line()).to_string());
                continue;
            }
            let origin = self.table.origins.number(|column| sheet.cell(ids[0][column]));
            let destination = self.table.destinations.number(|column| sheet.cell(ids[1][column]));
            self.add(sheet, origin, destination, cost)?;
        }
        Ok(())
    }

    fn read_wide(&mut self, sheet: &mut Sheet) -> Result<()> {
        (self.table.origins, self.table.destinations) =
            (Side::headed([sheet.headings[0].as_str()]), Side::headed(["the headings"]));
        let is_sum = |label: &str| {
            is_total_label(label)
                && label.split_whitespace().count()
                    <= 1 + usize::from(label.to_lowercase().ends_with("total"))
        };
        let mut columns = Vec::new();
        for (at, heading) in sheet.headings.iter().enumerate().skip(1) {
            match at + 1 == sheet.headings.len() && is_sum(heading) {
                true => self.passed_over.push(format!("the column {}", quoted(heading))),
                false => columns.push((at, self.table.destinations.number(|_| heading))),
            }
        }
        // A row with no costs is an origin with no route, unless it reads as a note and no other row follows.
        let mut notes = Vec::new();
        while sheet.advance()? {
            if is_sum(sheet.cell(0)) {
                self.passed_over.push(Locator::Line(sheet.line()).to_string());
                continue;
            }
            if sheet.cell(0).is_empty() {
                return Err(sheet.problem("has no origin. Fill in its id, or remove the row."));
            }
            if sheet.has_one_cell() && is_note(sheet.cell(0)) {
                notes.push((sheet.line(), sheet.cell(0).to_owned()));
                continue;
            }
            for (_, id) in notes.drain(..) {
                let origin = self.table.origins.number(|_| &id);
                columns.iter().for_each(|&(_, destination)| self.table.push(origin, destination, None));
            }
            let origin = self.table.origins.number(|_| sheet.cell(0));
            columns.iter().try_for_each(|&(at, destination)| self.add(sheet, origin, destination, at))?;
        }
        self.passed_over.extend(notes.into_iter().map(|(line, _)| Locator::Line(line).to_string()));
        Ok(())
    }

    #[inline]
    fn add(&mut self, sheet: &Sheet, origin: u32, destination: u32, column: usize) -> Result<()> {
        let Self { run, table, .. } = self;
        self.cells += 1;
        if self.cells.is_multiple_of(4096) {
            run.check()?;
            run.reserve(4096 * BYTES_PER_ENTRY, &format!("The costs in {}", table.source))?;
            run.check_count(table.origins.ids().len().max(table.destinations.ids().len()), &table.source)?;
        }
        let text = sheet.cell(column);
        if self
            .no_data
            .is_some_and(|(mark, number)| mark == text || (number.is_some() && number == parse_decimal(text)))
        {
            self.without_route += 1;
            table.push(origin, destination, None);
            return Ok(());
        }
        let key = u64::from(origin) << 32 | table.rows.get(origin as usize).map_or(0, Vec::len) as u64;
        let cost = match self.numbers.read(text, key, Locator::Line(sheet.line())) {
            Some(cost) if cost >= 1e30 || NO_ROUTE.contains(&cost) => None,
            Some(cost) if cost >= 0.0 => Some(cost.abs()),
            Some(_) => {
                return Err(sheet.problem(format_args!(
                    "the cost {} is negative. If it stands for no route, say so with --no-data, or leave it empty.",
                    quoted(text)
                )));
            }
            None if is_missing(text)
                || ["-", "–", "—", "NaT"].contains(&text)
                || text.parse() == Ok(f64::INFINITY) =>
            {
                None
            }
            None => {
                self.clocks += 1;
                Some(clock_seconds(text).ok_or_else(|| {
                    sheet.problem(format_args!(
                        "the cost {} is not a number. Correct it, or leave it empty for no route.",
                        quoted(text)
                    ))
                })?)
            }
        };
        table.push(origin, destination, cost);
        Ok(())
    }

    /// `heading` is that of the costs, unless the table is wide.
    fn finish(
        self,
        sheet: &Sheet,
        document: &Document,
        heading: Option<&str>,
        hints: CostHints,
    ) -> Result<CostTable> {
        let Self { run, mut table, numbers, clocks, passed_over, no_data, without_route, .. } = self;
        if let Some((mark, _)) = no_data.filter(|_| without_route > 0) {
            run.note(format!(
                "{}: {} stands for no route, in {}.",
                table.source,
                quoted(mark),
                counted(without_route, "pair")
            ));
        }
        for key in numbers.settle(hints.hints.decimal_mark, sheet.habits, &table.source, run)? {
            let entry = &mut table.rows[(key >> 32) as usize][key as u32 as usize];
            entry.cost = in_thousands(entry.cost);
        }
        let count = table.rows.iter().map(Vec::len).sum::<usize>();
        if count == 0 {
            return Err(document.problem("has no costs under its headings. Export it again."));
        }
        if !passed_over.is_empty() {
            run.warn(format!("{}: passed over totals or notes: {}.", table.source, listed(passed_over, 5)));
        }
        let has_plain_numbers =
            table.rows.iter().flatten().filter(|entry| entry.cost > 0.0).count() as u64 > clocks;
        let unit = match clocks {
            0 => unit_of(&table, heading.unwrap_or(""), hints, run).map_err(|cause| document.problem(cause))?,
            _ if has_plain_numbers || hints.measure == Some(Measure::Distance) => return Err(document.problem("some of its costs are times of the form h:mm:ss, which does not fit the others or the question. Write all as numbers.")),
            _ => Some(TableUnit::S),
        };
        table.sort_rows()?;
        table.converted_from = unit.filter(|unit| unit.size() != 1.0);
        if let Some(size) = table.converted_from.map(TableUnit::size) {
            // To the millionth, so that 0.1 h is 360 s exactly.
            table
                .rows
                .iter_mut()
                .flatten()
                .for_each(|entry| entry.cost = (entry.cost * size * 1e6).round() / 1e6);
        }
        let side = |side: &Side, noun: &str| {
            format!(
                "{} from {}",
                counted(side.ids().len(), noun),
                if heading.is_some() {
                    quoted(&side.columns[0].0)
                } else if noun == "origin" {
                    "the rows".to_owned()
                } else {
                    "the columns".to_owned()
                }
            )
        };
        run.note(format!(
            "{}: {}; {}; {}{}, {}.",
            table.source,
            side(&table.origins, "origin"),
            side(&table.destinations, "destination"),
            counted(count, "cost"),
            heading.map_or(String::new(), |heading| format!(" from {}", quoted(heading))),
            unit.map_or("as they are written".to_owned(), |unit| format!("in {}", unit.in_words()))
        ));
        if !table.has_roles {
            let is_one_set =
                table.fill_triangle(run)? || plain_name(&table.origins.columns[0].0) == "startvid";
            table.fill_diagonal(is_one_set, run)?;
        }
        Ok(table)
    }
}

/// `None` if the costs stay as they are written.
fn unit_of(
    table: &CostTable,
    heading: &str,
    hints: CostHints,
    run: &Run,
) -> Result<Option<TableUnit>, String> {
    let Some(measure) = hints.measure else { return Ok(None) };
    let (meaning, field) = (Meaning::of(heading), quoted(heading));
    let costs = || table.rows.iter().flatten().map(|entry| entry.cost);
    let usual = usual_unit(
        heading,
        &table.origins.columns[0].0,
        costs().fold(0.0, f64::max),
        costs().all(|cost| cost.fract() == 0.0),
    );
    Ok(Some(match (hints.unit, meaning.unit, usual) {
        _ if meaning.has_other_unit => {
            return Err(format!(
                "the unit of {field} is not one that --table-unit knows. Convert the costs to one of those."
            ));
        }
        (Some(given), Some(own), _) if given != own => {
            return Err(format!(
                "its field {field} is in {}, but --table-unit says {}. Correct one of them.",
                own.in_words(),
                given.in_words()
            ));
        }
        (Some(unit), ..) | (_, Some(unit), _) => unit,
        (.., Some((unit, router))) => {
            run.warn(format!(
                "{}: {field} was taken to be in {}, as {router} writes it. If it is not, give --table-unit.",
                table.source,
                unit.in_words()
            ));
            unit
        }
        _ if !hints.has_default_unit => {
            return Err("the limit has a unit, but that of the cost table is not known. Give it with --table-unit, or give the limit as a plain number.".to_owned());
        }
        _ if measure == Measure::Time => TableUnit::S,
        _ => TableUnit::M,
    }))
}
