//! Makes a set of points from records.

use geo::{CoordsIter, Geometry, MultiPolygon};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use xxhash_rust::xxh3::xxh3_64;

use super::footer::rows_to_pass_over;
use super::id::Id;
use super::positions::{Placer, Raw};
use super::set::{Point, PointSet};
use super::weights::Weights;
use crate::input::crs::Crs;
use crate::input::document::{Document, Format};
use crate::input::formats::{Needs, VALUE_FIELD, read_raster, read_records};
use crate::input::headings::{Field, named_column, words_of};
use crate::input::hints::Hints;
use crate::input::numbers::{parse_decimal, parse_flag};
use crate::input::record::{Cell, Layout, Locator, Record};
use crate::osm::Object;
use crate::support::error::{Result, bad_input};
use crate::support::run::Run;
use crate::support::shape::point_on;
use crate::support::words::{counted, listed, quoted, rounded};

/// What a point takes through a whole job, besides its properties and what the solver counts.
const BYTES_PER_POINT: u64 = 290;
/// The property that homes are weighted by.
pub const FLOOR_AREA_FIELD: &str = "floor_area_m2";

#[derive(Clone, Copy, Default)]
pub struct PointOptions<'a> {
    pub hints: Hints<'a>,
    pub id_field: Option<&'a str>,
    pub name_field: Option<&'a str>,
    pub weight_field: Option<&'a str>,
    pub no_data: Option<&'a str>,
    pub locked_field: Option<&'a str>,
    /// They are joined to a cost table, so they need sound ids, and no geometry.
    pub is_joined: bool,
    pub may_be_raster: bool,
    /// A raster's values are people for each square kilometre.
    pub is_density: bool,
    /// They are facilities, so if the file is a plan's sites, only the open ones are wanted.
    pub are_open_sites: bool,
    pub keeps_polygons: bool,
}

impl PointSet {
    pub fn read(document: &Document, options: PointOptions, run: &Run) -> Result<Self> {
        let (document, format) = &document.unpacked(run)?;
        if *format == Format::Raster && options.may_be_raster {
            return Self::from_raster(document, options, run);
        }
        if options.is_density {
            return Err(
                document.problem("is no raster, and --density is for a raster's cells. Leave it out.")
            );
        }
        let needs =
            if options.is_joined { Needs::Ids(options.id_field.unwrap_or("id")) } else { Needs::Geometry };
        let mut builder = Builder::new(options, run);
        let layout = read_records(document, needs, options.hints, run, &mut |record| builder.add(record))?;
        builder.finish(layout)
    }

    fn from_raster(document: &Document, mut options: PointOptions, run: &Run) -> Result<Self> {
        if options.weight_field.replace(VALUE_FIELD).is_some_and(|name| name != VALUE_FIELD) {
            run.warn(format!(
                "{}: --weight-field is not used with a raster: its cells' values are the weights.",
                document.name
            ));
        }
        let mut builder = Builder::new(options, run);
        let layout = read_raster(document, options.no_data.and_then(parse_decimal), run, &mut |record| {
            builder.add(record)
        })?;
        if let Some(sign) = layout.sign_of_density.as_ref().filter(|_| !options.is_density) {
            run.warn(format!(
                    "{}: by {sign}, its cells hold a density, but they were summed as people. If they are people per km², give --density.",
                    document.name
                ));
        }
        let is_of_another_area = |sign: &&String| {
            words_of(sign)
                .iter()
                .any(|word| ["ha", "hectare", "pph", "mi", "mile", "acre"].contains(&word.as_str()))
        };
        if let Some(sign) =
            layout.sign_of_density.as_ref().filter(|_| options.is_density).filter(is_of_another_area)
        {
            run.warn(format!("{}: by {sign}, its density is not per km², as --density takes it to be. So all weights are off by one factor.", document.name));
        }
        builder.finish(layout)
    }

    pub fn from_objects<'a>(
        source: &str,
        objects: impl Iterator<Item = &'a Object>,
        options: PointOptions,
        run: &Run,
    ) -> Result<Self> {
        let mut builder = Builder::new(options, run);
        if options.id_field.is_none() {
            builder.id = Field::named::<&str>([]);
        }
        let mut layout = Layout::new(source);
        layout.crs = Some(Ok(Crs::WGS84));
        for (number, object) in (1..).zip(objects) {
            let floor_area = object.floor_area_m2.map(|area| area.to_string());
            let tags = object.tags.iter().map(|(key, value)| (key.as_str(), Cell::Text(value)));
            let cells = floor_area.iter().map(|area| (FLOOR_AREA_FIELD, Cell::Json(area))).chain(tags);
            let cells: Vec<_> = cells.map(|(name, cell)| (layout.column(name), cell)).collect();
            builder.add(&Record {
                layout: &layout,
                number,
                locator: Locator::Object(object.kind, object.id),
                id: Some(Cell::Text(&object.reference())),
                cells: &cells,
                geometry: object.at.map(|at| Geometry::Point((at.lon, at.lat).into())),
            })?;
        }
        builder.finish(layout)
    }
}

struct Builder<'a> {
    options: PointOptions<'a>,
    run: &'a Run,
    set: PointSet,
    id: Field,
    weights: Option<Weights<'a>>,
    locked: Field,
    raw: Vec<Raw>,
    reserved_bytes: u64,
    /// The `role` and `status` of a plan's sites, and how many of those were not open.
    standing: [Field; 2],
    not_open: usize,
}

impl<'a> Builder<'a> {
    fn new(options: PointOptions<'a>, run: &'a Run) -> Self {
        Self {
            options,
            run,
            set: PointSet::default(),
            id: Field::named(
                [options.id_field.unwrap_or("id")].into_iter().chain(options.is_joined.then_some("id")),
            ),
            weights: options.weight_field.map(|name| Weights::new(name, options.no_data)),
            locked: Field::named(options.locked_field),
            raw: Vec::new(),
            reserved_bytes: 0,
            standing: ["role", "status"].map(|name| Field::named([name])),
            not_open: 0,
        }
    }

    fn is_site_that_is_not_open(&mut self, record: &Record) -> bool {
        let [role, status] =
            self.standing.each_mut().map(|field| field.get(record).map(Cell::text).unwrap_or_default());
        matches!(
            (&*role, &*status),
            ("facility" | "candidate", "closed" | "unused")
                | ("candidate", "unplaced")
                | ("competitor", "competitor" | "unplaced")
        )
    }

    fn add(&mut self, record: &Record) -> Result<()> {
        if self.options.are_open_sites && self.is_site_that_is_not_open(record) {
            self.not_open += 1;
            return Ok(());
        }
        if let Some(polygons) =
            record.geometry.as_ref().filter(|_| self.options.keeps_polygons).and_then(polygons_in)
        {
            self.run.reserve(
                16 * polygons.coords_count() as u64,
                &format!("The polygons of {}", record.layout.source),
            )?;
            self.set.polygons.insert(record.number as u32, polygons);
        }
        let [in_column, own] =
            [self.id.get(record), record.id].map(|cell| cell.filter(|cell| !cell.is_empty()));
        let id = in_column.or(own).map_or_else(|| Id::of(Cell::Json(&record.number.to_string())), Id::of);
        let weight =
            self.weights.as_mut().map_or(Ok(1.0), |weights| weights.read(record, self.raw.len(), &id))?;
        let point = Point {
            at: None,
            weight,
            is_locked: self.is_locked(record)?,
            id,
            number: record.number as u32,
            figures: None,
        };
        self.set.push_cells(point, record.cells);
        let xy = record.geometry.as_ref().and_then(point_on);
        self.raw.push(Raw {
            locator: record.locator,
            xy,
            has_id: in_column.or(own).is_some(),
            has_id_in_column: in_column.is_some(),
        });

        let bytes = self.raw.len() as u64 * BYTES_PER_POINT + self.set.property_bytes();
        if bytes > self.reserved_bytes + (1 << 16) {
            let what = format!("The points of {}", record.layout.source);
            self.run.reserve(bytes - self.reserved_bytes, &what)?;
            self.reserved_bytes = bytes;
            // The properties are held twice while their arrays grow.
            self.run.ensure_room(self.set.property_bytes(), &what)?;
        }
        Ok(())
    }

    fn is_locked(&mut self, record: &Record) -> Result<bool> {
        let Some(cell) = self.locked.get(record) else { return Ok(false) };
        parse_flag(&cell.text()).ok_or_else(|| {
            record.problem(format_args!(
                "{} does not say whether the facility is locked. Use true or false, yes or no, 1 or 0.",
                quoted(&cell.text())
            ))
        })
    }

    fn finish(mut self, layout: Layout) -> Result<PointSet> {
        let PointOptions { hints, locked_field, name_field, .. } = self.options;
        if let Some(weights) = &mut self.weights {
            weights.settle(&mut self.set.points, &layout, hints, self.run)?;
        }
        if let Some(name) = locked_field.filter(|_| !self.locked.exists() && !self.raw.is_empty()) {
            return Err(layout.missing_field(name, "--locked-field"));
        }
        let weight_column = self.weights.as_ref().and_then(|weights| weights.field.best_column());
        let name_column =
            name_field.into_iter().chain(["name"]).find_map(|name| named_column(&layout.columns, name));
        (self.set.source, self.set.habits) = (layout.source.clone(), layout.habits);
        self.set.columns = layout.columns.clone();
        (self.set.id_column, self.set.weight_column, self.set.name_column) =
            (self.id.best_column(), weight_column, name_column.map(|at| at as u32));
        self.set.used_columns = layout
            .position_columns
            .iter()
            .copied()
            .chain(weight_column)
            .chain(self.locked.best_column())
            .collect();
        self.set.has_named_coordinates = layout.has_named_coordinates;
        self.set.is_a_summed_density = layout.sign_of_density.is_some() && !self.options.is_density;

        if self.not_open > 0 {
            self.run.warn(format!("{}: is a plan's sites, so only the open ones count: passed over {} that are closed or unused.", layout.source, self.not_open));
        }
        self.pass_over_footer();
        let crs = Placer { set: &mut self.set, raw: &mut self.raw, run: self.run }.place(
            &layout,
            hints.crs,
            self.options.is_density,
        )?;
        self.check_ids()?;
        self.run.note(self.describe(&layout, crs));
        Ok(self.set)
    }

    fn pass_over_footer(&mut self) {
        let (source, raw) = (&self.set.source, &self.raw);
        let is_table = raw.first().is_some_and(|raw| matches!(raw.locator, Locator::Line(_)));
        let footer = if is_table {
            rows_to_pass_over(&self.set, |at| raw[at].xy.is_some(), |at| raw[at].has_id)
        } else {
            Vec::new()
        };
        let is_kept = |at: usize| footer.binary_search(&at).is_err();
        self.weights
            .iter()
            .for_each(|weights| weights.warn_of_gaps(&self.set.points, is_kept, source, self.run));
        if !footer.is_empty() {
            let places = listed(footer.iter().map(|&at| raw[at].locator.to_string()), 5);
            self.run.warn(format!(
                "{source}: passed over {} with a total or a note, not data: {places}.",
                counted(footer.len(), "row")
            ));
            self.set.retain(is_kept);
            let mut places = 0..;
            self.raw.retain(|_| places.next().is_some_and(is_kept));
        }
    }

    /// Ids that a table is joined by must be sound. Others are made unique, since results refer to them.
    fn check_ids(&mut self) -> Result<()> {
        let (set, raw) = (&mut self.set, &self.raw);
        (set.has_ids, set.input_count) =
            (raw.iter().any(|raw| raw.has_id), set.points.last().map_or(0, |last| last.number as usize));
        if !set.has_ids && set.id_column.is_none() {
            return Ok(());
        }
        let is_strict = self.options.is_joined && set.id_column.is_some();
        if let Some(blank) = raw.iter().find(|raw| is_strict && !raw.has_id_in_column) {
            return Err(bad_input!(
                "{}, {}: has no id, so it cannot be found in the cost table. Fill it in, or name another field with --id-field.",
                set.source,
                blank.locator
            ));
        }
        // Sorting hashes shows far sooner than a table does that none is repeated.
        let mut hashes: Vec<u64> =
            set.points.par_iter().map(|point| xxh3_64(point.id.as_str().as_bytes())).collect();
        hashes.par_sort_unstable();
        if hashes.windows(2).all(|pair| pair[0] != pair[1]) {
            return Ok(());
        }
        // An id in the column comes before one that stands in for a blank.
        let (mut seen, mut repeats) =
            (FxHashMap::with_capacity_and_hasher(raw.len(), Default::default()), Vec::new());
        for at in [true, false]
            .into_iter()
            .flat_map(|is_stated| (0..raw.len()).filter(move |&at| raw[at].has_id_in_column == is_stated))
        {
            let first = *seen.entry(set.points[at].id.as_str()).or_insert(at);
            repeats.extend((first != at).then_some((at, first)));
        }
        set.has_made_ids = !repeats.is_empty();
        let Some(&(at, first)) = repeats.first() else { return Ok(()) };
        if is_strict {
            return Err(bad_input!(
                "{}, {}: the id {} is repeated; {} has it too, so the cost table cannot tell them apart. Make ids unique, or name another field with --id-field.",
                set.source,
                raw[at].locator,
                quoted(set.points[at].id.as_str()),
                raw[first].locator
            ));
        }
        let mut taken: FxHashSet<String> = seen.into_keys().map(str::to_owned).collect();
        for &(at, _) in &repeats {
            let mut id = format!("{}#{}", set.points[at].id.as_str(), set.points[at].number);
            while !taken.insert(id.clone()) {
                id.push('#');
            }
            set.points[at].id = Id::text(&id);
        }
        self.run.warn(format!(
            "{}: gave a new id to {} whose own is blank or repeated: {}.",
            set.source,
            counted(repeats.len(), "point"),
            listed(repeats.iter().map(|&(at, _)| set.points[at].id.as_str()), 5)
        ));
        Ok(())
    }

    fn describe(&self, layout: &Layout, crs: Crs) -> String {
        let set = &self.set;
        let heading = |column: u32| quoted(&set.columns[column as usize]);
        let weight = rounded(set.points.iter().map(|point| point.weight).sum());
        let parts = [
            Some(counted(set.points.len(), if set.polygons.is_empty() { "point" } else { "polygon" })),
            set.id_column.map(|column| format!("ids from {}", heading(column))),
            layout.positions_from.as_ref().map(|from| format!("positions from {from}")),
            (crs != Crs::WGS84).then(|| format!("in {crs}")),
            set.weight_column.map(|column| match self.options.is_density {
                true => format!("weights from the cells' values times their areas in km², {weight} in all"),
                false => format!("weights from {}, {weight} in all", heading(column)),
            }),
        ];
        format!("{}: {}.", set.source, parts.into_iter().flatten().collect::<Vec<_>>().join("; "))
    }
}

fn polygons_in(geometry: &Geometry) -> Option<MultiPolygon> {
    match geometry {
        Geometry::Polygon(polygon) => Some(polygon.clone().into()),
        Geometry::MultiPolygon(polygons) => Some(polygons.clone()),
        _ => None,
    }
}
