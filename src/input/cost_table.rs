//! A table of travel costs from another router, one pair to a row.

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::document::{Document, Format};
use super::numbers::is_missing;
use super::record::plain_name;
use super::rows::find_column;
use super::sheet::Sheet;
use crate::support::error::Result;
use crate::support::run::Run;
use crate::support::words::{excerpt, listed};

/// Our own headings first, then those of r5, QNEAT3, ORS Tools, QGIS and ArcGIS.
const ORIGIN_NAMES: &[&str] = &["originid", "fromid", "origin", "from", "inputid", "originname", "source"];
const DESTINATION_NAMES: &[&str] =
    &["destinationid", "toid", "destination", "to", "targetid", "destinationname", "target"];
const COST_NAMES: &[&str] = &[
    "cost",
    "totalcost",
    "traveltime",
    "traveltimep50",
    "totaltime",
    "duration",
    "durationh",
    "seconds",
    "minutes",
    "time",
    "distance",
    "distkm",
    "metres",
    "meters",
];
/// A pair as it is read, and then as the solver holds it.
const BYTES_PER_ENTRY: u64 = 32;

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed(4))]
pub struct Entry {
    pub destination: u32,
    pub cost: f64,
}

#[derive(Debug, Default)]
pub struct CostTable {
    pub source: String,
    /// Both in the order in which the table first names them.
    pub origins: Vec<String>,
    pub destinations: Vec<String>,
    /// For each origin, the destinations that it can reach, in their order.
    pub rows: Vec<Vec<Entry>>,
}

/// Numbers ids as they first appear.
#[derive(Default)]
struct Numbering {
    ids: Vec<String>,
    numbers: FxHashMap<String, u32>,
    last: usize,
}

impl Numbering {
    fn number(&mut self, id: &str) -> usize {
        // Our own matrix guards ids that a spreadsheet would take for formulas.
        let id = id.strip_prefix('\'').filter(|rest| rest.starts_with(['=', '+', '-', '@'])).unwrap_or(id);
        // Tables are mostly sorted, so this id is the last one again or the next.
        let guess = [self.last, self.last + 1]
            .into_iter()
            .find(|&at| self.ids.get(at).is_some_and(|known| known == id));
        self.last =
            guess.or_else(|| self.numbers.get(id).map(|&number| number as usize)).unwrap_or_else(|| {
                self.numbers.insert(id.to_owned(), self.ids.len() as u32);
                self.ids.push(id.to_owned());
                self.ids.len() - 1
            });
        self.last
    }
}

impl CostTable {
    pub fn read(document: &Document, cost_field: Option<&str>, run: &Run) -> Result<Self> {
        if document.format()? != Format::Table {
            return Err(document.problem("is not CSV. Save the costs as origin_id,destination_id,cost."));
        }
        let named = cost_field.map(plain_name);
        let cost_names = named.as_deref().map_or(COST_NAMES.to_vec(), |name| vec![name]);
        let columns = |headings: &[String]| {
            [ORIGIN_NAMES, DESTINATION_NAMES, &cost_names].map(|names| find_column(headings, names))
        };
        let mut sheet = Sheet::open(document, run, |headings| columns(headings).iter().all(Option::is_some))?;
        let [Some(origin_at), Some(destination_at), Some(cost_at)] = columns(&sheet.headings) else {
            return Err(document.problem(format_args!(
                "needs the fields origin_id, destination_id and {}. Its fields are: {}. Rename them, or name the cost with --cost-field.",
                cost_field.unwrap_or("cost"),
                listed(&sheet.headings, 40)
            )));
        };
        let rivals = cost_names.iter().filter(|&&name| find_column(&sheet.headings, &[name]).is_some());
        if rivals.count() > 1 && plain_name(&sheet.headings[cost_at]) != "cost" {
            run.warn(format!(
                "{}: costs are taken from \"{}\". Name another field with --cost-field.",
                document.name,
                excerpt(&sheet.headings[cost_at])
            ));
        }

        let (mut origins, mut destinations) = (Numbering::default(), Numbering::default());
        let mut rows: Vec<Vec<Entry>> = Vec::new();
        let mut count = 0u64;
        while sheet.advance()? {
            count += 1;
            if count.is_multiple_of(4096) {
                run.check()?;
                run.reserve(4096 * BYTES_PER_ENTRY, &format!("The costs in {}", document.name))?;
                run.check_count(origins.ids.len().max(destinations.ids.len()), &document.name)?;
            }
            if sheet.cell(origin_at).is_empty() || sheet.cell(destination_at).is_empty() {
                return Err(
                    sheet.problem("has no origin or no destination. Fill in both ids, or remove the row.")
                );
            }
            let origin = origins.number(sheet.cell(origin_at));
            let destination = destinations.number(sheet.cell(destination_at)) as u32;
            if origin == rows.len() {
                rows.push(Vec::new());
            }
            rows[origin].extend(cost(&sheet, cost_at)?.map(|cost| Entry { destination, cost }));
        }
        let mut table = Self {
            source: document.name.clone(),
            origins: origins.ids,
            destinations: destinations.ids,
            rows,
        };
        if table.rows.iter().all(Vec::is_empty) {
            return Err(document.problem("has no costs under its headings. Export it again."));
        }
        table.sort_rows(document).map(|()| table)
    }

    fn sort_rows(&mut self, document: &Document) -> Result<()> {
        self.rows.par_iter_mut().for_each(|row| {
            row.sort_by_key(|entry| entry.destination);
            row.dedup();
            row.shrink_to_fit();
        });
        for (origin, row) in self.origins.iter().zip(&self.rows) {
            if let Some(&[one, other]) =
                row.windows(2).find(|pair| pair[0].destination == pair[1].destination)
            {
                return Err(document.problem(format_args!(
                    "the pair \"{}\" to \"{}\" is repeated, with the costs {} and {}. Keep one row for each pair.",
                    excerpt(origin),
                    excerpt(&self.destinations[one.destination as usize]),
                    { one.cost },
                    { other.cost }
                )));
            }
        }
        Ok(())
    }
}

/// `None` if there is no route.
fn cost(sheet: &Sheet, column: usize) -> Result<Option<f64>> {
    let text = sheet.cell(column);
    match sheet.decimal_mark.parse(text) {
        Ok(cost) if (0.0..1e30).contains(&cost) => Ok(Some(cost.abs())),
        Ok(_) => Err(sheet.problem(format_args!(
            "the cost \"{}\" is negative or too large. Where there is no route, leave it empty.",
            excerpt(text)
        ))),
        Err(_) if is_missing(text) || text.parse() == Ok(f64::INFINITY) => Ok(None),
        Err(cause) => Err(sheet.problem(format_args!("the cost \"{}\" {cause}", excerpt(text)))),
    }
}
