//! The command line's commands and flags.

use std::path::{Path, PathBuf};

use clap::{Args, Parser, Subcommand};

use crate::input::{Document, TraceFile};
use crate::osm::Selector;
use crate::question::{
    CalibrateOptions, Extract, ImportOptions, MatrixOptions, PlacesOptions, PlanOptions, Question,
    RoadSources, Source, Sources, Spelled, TRANSIT, TerrainSources, TraceFiles,
};
use crate::server;
use crate::support::error::{Result, bad_input};
use crate::support::limits::{DEFAULT_MAX_FEATURES, MEGABYTE};
use crate::support::run::Run;
use crate::support::store::Store;

const TERRAIN: &str = "Terrain";
const EXAMPLE: &str = "Example:
  resite plan --roads malta.osm.pbf --facilities osm:amenity=pharmacy --demand osm:homes -k 5 --out plan

SRC is a GeoJSON, CSV, GeoPackage, Shapefile, XLSX or ODS file, or objects of the extract itself, as in
osm:amenity=pharmacy. FILE#NAME picks a layer or a sheet. Demand may also be a GeoTIFF.";

/// Finds which facilities to move, and where, so that travel on real roads is least.
#[derive(Parser)]
#[command(name = "resite", version, after_help = EXAMPLE, max_term_width = 110)]
pub struct Arguments {
    #[command(subcommand)]
    pub command: Command,
    #[command(flatten)]
    pub machine: Machine,
}

#[derive(Subcommand)]
pub enum Command {
    /// Choose the moves; -k 0 only evaluates today's facilities
    #[command(after_help = EXAMPLE)]
    Plan(PlanArguments),
    /// Plan for every number of moves from 0 to -k, or of whatever --vary names
    Curve(PlanArguments),
    /// Set your own plans beside today, and with -k, --open or --close, beside the best
    Compare {
        /// A whole set of facilities, such as a copy of today's that is edited; may be repeated
        #[arg(long, value_name = "SRC", required = true, help_heading = "Inputs and outputs")]
        proposal: Vec<PathBuf>,
        #[command(flatten)]
        plan: PlanArguments,
    },
    /// Find the places where people spend their time, from their traces
    Places {
        /// A CSV, GeoJSON or GPX file, or a folder of them or of GeoLife .plt files
        #[arg(long, value_name = "SRC")]
        traces: PathBuf,
        #[command(flatten)]
        out: OutFile,
        #[command(flatten)]
        options: PlacesOptions,
    },
    /// Write the cost of every trip from an origin to a destination, as CSV
    Matrix {
        /// An OpenStreetMap extract as PBF or XML, or a layer of lines
        #[arg(long, value_name = "FILE")]
        roads: Option<PathBuf>,
        /// Where trips start
        #[arg(long, value_name = "SRC")]
        origins: PathBuf,
        /// Where trips end
        #[arg(long, value_name = "SRC")]
        destinations: PathBuf,
        #[command(flatten)]
        out: OutFile,
        #[command(flatten)]
        options: MatrixOptions,
        #[command(flatten)]
        conditions: RoadArguments,
    },
    /// Fit a --speeds file to trips whose times are known
    Calibrate {
        /// An OpenStreetMap extract as PBF or XML, or a layer of lines
        #[arg(long, value_name = "FILE")]
        roads: PathBuf,
        /// A table with origin_lon, origin_lat, destination_lon, destination_lat and seconds
        #[arg(long, value_name = "CSV")]
        trips: PathBuf,
        #[command(flatten)]
        out: OutFile,
        /// Print the figures as JSON
        #[arg(long)]
        json: bool,
        #[command(flatten)]
        options: CalibrateOptions,
    },
    /// Build and cache a network, and print its size, how well it hangs together, and what was skipped
    Import {
        /// An OpenStreetMap extract as PBF or XML, or a layer of lines
        roads: PathBuf,
        /// Write a GeoJSON layer of ends that nearly meet, crossings with no junction, and roads out of reach
        #[arg(long, value_name = "FILE")]
        suspects: Option<PathBuf>,
        #[command(flatten)]
        options: ImportOptions,
        /// Print JSON in place of the table for people
        #[arg(long)]
        json: bool,
    },
    /// Read a terrain or a timetable without planning on it, and print what was understood as JSON
    Survey {
        /// An OpenStreetMap extract as PBF or XML, or a layer of lines
        #[arg(long, value_name = "FILE")]
        roads: Option<PathBuf>,
        /// Write a GeoTIFF with the km/h of each cell that can be crossed, or the stops as GeoJSON
        #[arg(short = 'o', long = "out", value_name = "FILE")]
        out: Option<PathBuf>,
        #[command(flatten)]
        options: MatrixOptions,
        #[command(flatten)]
        conditions: RoadArguments,
    },
    /// Write an extract's objects with some tag, as GeoJSON points
    Points {
        /// An OpenStreetMap extract
        #[arg(long, value_name = "PBF")]
        roads: PathBuf,
        /// Which objects, as in amenity=pharmacy or building
        #[arg(long)]
        tag: String,
        #[command(flatten)]
        out: OutFile,
    },
    /// Run the gRPC server
    Serve(server::Settings),
    /// Print every command's options as JSON
    #[command(hide = true)]
    Options,
}

#[derive(Args)]
pub struct OutFile {
    /// The file to write [default: standard output]
    #[arg(short = 'o', long = "out", value_name = "FILE")]
    pub path: Option<PathBuf>,
}

#[derive(Args)]
#[command(next_help_heading = "Inputs and outputs")]
pub struct PlanArguments {
    /// An OpenStreetMap extract as PBF or XML, or a layer of lines
    #[arg(long, value_name = "FILE")]
    roads: Option<PathBuf>,
    /// In place of roads: a table origin_id,destination_id,cost, or a matrix, whose origins are the demand
    #[arg(long, value_name = "CSV")]
    costs: Option<PathBuf>,
    /// Today's facilities; may be left out with --open
    #[arg(long, value_name = "SRC")]
    facilities: Option<PathBuf>,
    /// Where they may go; auto spreads sites over the network, denser where demand is
    #[arg(long, value_name = "SRC", default_value = "auto")]
    candidates: PathBuf,
    /// Who travels; osm:homes is the buildings where people probably live, by floor area
    #[arg(long, value_name = "SRC")]
    demand: Option<PathBuf>,
    /// In place of demand: a CSV, GeoJSON or GPX file of movements, or a folder of them
    #[arg(long, value_name = "SRC")]
    traces: Option<PathBuf>,
    /// Polygons: demand and candidates outside are dropped; facilities outside serve, and are locked
    #[arg(long, value_name = "SRC")]
    area: Option<PathBuf>,
    /// With --objective share: the sites that are theirs
    #[arg(long, value_name = "SRC")]
    competitors: Option<PathBuf>,
    /// Polygons with names: results for each, and the districts of --min-per-district and --max-per-district
    #[arg(long, value_name = "SRC")]
    districts: Option<PathBuf>,
    /// Write the GeoJSON layers, summary.json and report.html to this folder
    #[arg(short, long, value_name = "DIR")]
    pub out: Option<PathBuf>,
    /// Print summary.json in place of the table for people
    #[arg(long)]
    pub json: bool,
    #[command(flatten)]
    options: Spelled<PlanOptions>,
    #[command(flatten)]
    conditions: RoadArguments,
}

#[derive(Args)]
#[command(next_help_heading = "Travel")]
pub struct RoadArguments {
    /// A table of speeds: highway or way_id, and kmh or factor; 0 closes the road
    #[arg(long, value_name = "CSV")]
    speeds: Option<PathBuf>,
    /// Close the roads that these polygons or lines touch, or these ways, as in osm:route=ferry; may be repeated
    #[arg(long, value_name = "SRC")]
    avoid: Vec<PathBuf>,
    /// Travel across country, with or without --roads: a GeoTIFF in minutes per metre
    #[arg(long, value_name = "RASTER", help_heading = TERRAIN)]
    friction: Option<PathBuf>,
    /// In its place: a GeoTIFF with a class for each cell
    #[arg(long, value_name = "RASTER", help_heading = TERRAIN)]
    land_cover: Option<PathBuf>,
    /// The speed of each class: a table class,kmh[,mode], where a mode is walking, bicycling or motorized
    #[arg(long, value_name = "CSV", help_heading = TERRAIN)]
    land_speeds: Option<PathBuf>,
    /// With --land-cover: a GeoTIFF of heights in metres, whose slopes change the speed of walking
    #[arg(long, value_name = "RASTER", help_heading = TERRAIN)]
    elevation: Option<PathBuf>,
    /// Lines and polygons that cannot be crossed, except on a road; may be repeated
    #[arg(long, value_name = "SRC", help_heading = TERRAIN)]
    barriers: Vec<PathBuf>,
    /// With --mode transit: a timetable, as a ZIP or a folder; may be repeated
    #[arg(long, value_name = "FEED", help_heading = TRANSIT)]
    gtfs: Vec<PathBuf>,
}

impl RoadArguments {
    pub fn sources(&self) -> Result<RoadSources> {
        let document = |path: &PathBuf| Document::at(path).rereadable();
        let optional = |path: &Option<PathBuf>| path.as_ref().map(document).transpose();
        if let Some(tag) = self.barriers.iter().find(|path| path.to_string_lossy().starts_with("osm:")) {
            return Err(bad_input!(
                "--barriers takes a file of lines or polygons, and not a tag such as {}.",
                tag.display()
            ));
        }
        let terrain = TerrainSources {
            friction: optional(&self.friction)?,
            land_cover: optional(&self.land_cover)?,
            land_speeds: optional(&self.land_speeds)?,
            elevation: optional(&self.elevation)?,
            barriers: self.barriers.iter().map(document).collect::<Result<_>>()?,
        };
        Ok(RoadSources {
            terrain,
            gtfs: self.gtfs.iter().map(document).collect::<Result<_>>()?,
            speeds: optional(&self.speeds)?,
            avoid: self.avoid.iter().map(|path| source(path)).collect::<Result<_>>()?,
        })
    }

    pub fn paths(&self) -> impl Iterator<Item = &PathBuf> {
        let single = [&self.speeds, &self.friction, &self.land_cover, &self.land_speeds, &self.elevation];
        single.into_iter().flatten().chain(&self.avoid).chain(&self.barriers).chain(&self.gtfs)
    }
}

impl PlanArguments {
    pub fn question(self, is_curve: bool, proposals: &[PathBuf], run: &Run) -> Result<Question> {
        let sources = Sources {
            roads: self.roads.as_deref().map(Extract::at),
            conditions: self.conditions.sources()?,
            costs: self.costs.as_deref().map(|path| Document::at(path).rereadable()).transpose()?,
            facilities: self.facilities.as_deref().map(source).transpose()?,
            candidates: Some(&*self.candidates)
                .filter(|path| *path != Path::new("auto"))
                .map(source)
                .transpose()?,
            demand: self.demand.as_deref().map(source).transpose()?,
            traces: self.traces.as_deref().map(|path| traces(path, run)).transpose()?,
            competitors: self.competitors.as_deref().map(source).transpose()?,
            districts: self.districts.as_deref().map(source).transpose()?,
            area: self.area.as_deref().map(source).transpose()?,
            proposals: proposals.iter().map(|path| source(path)).collect::<Result<_>>()?,
        };
        Question::new(sources, self.options, is_curve)
    }

    /// The files that are read, which no output may replace.
    pub fn input_paths(&self) -> Vec<PathBuf> {
        [
            &self.roads,
            &self.costs,
            &self.facilities,
            &self.demand,
            &self.traces,
            &self.area,
            &self.competitors,
            &self.districts,
        ]
        .into_iter()
        .flatten()
        .chain([&self.candidates])
        .chain(self.conditions.paths())
        .cloned()
        .collect()
    }
}

pub fn traces(path: &Path, run: &Run) -> Result<TraceFiles> {
    Ok(TraceFiles {
        name: path.display().to_string(),
        files: TraceFile::find(Document::at(path), &|_| Ok(()), run)?,
    })
}

pub fn source(argument: &Path) -> Result<Source> {
    match argument.to_str().and_then(|text| text.strip_prefix("osm:")) {
        Some(tag) => Selector::parse(tag).map(Source::Osm),
        None => Document::at(argument).rereadable().map(Source::Document),
    }
}

#[derive(Args)]
#[command(next_help_heading = "This machine")]
pub struct Machine {
    /// For a program that runs this one: write progress as lines on standard error, and give up when standard input closes
    #[arg(long, global = true, hide = true)]
    pub driven: bool,
    /// Threads for a job [default: all cores]
    #[arg(long, value_name = "N", global = true, value_parser = clap::value_parser!(u16).range(1..=1024))]
    pub threads: Option<u16>,
    /// Neither read nor write the cache of networks, which is in RESITE_CACHE_DIR or the usual cache folder
    #[arg(long, global = true)]
    pub no_cache: bool,
    /// The most disk space for cached networks
    #[arg(long, value_name = "MB", global = true, default_value_t = 10_000)]
    pub max_cache: u32,
    /// The most memory for a job [default: 3/4 of the machine's; a server shares that out]
    #[arg(long, value_name = "MB", global = true)]
    pub max_memory: Option<u32>,
    /// The most features or fixes in one input
    #[arg(long, value_name = "N", global = true, default_value_t = DEFAULT_MAX_FEATURES)]
    pub max_features: usize,
}

impl Machine {
    pub fn cache_folder(&self) -> Option<PathBuf> {
        let named =
            std::env::var_os("RESITE_CACHE_DIR").filter(|folder| !folder.is_empty()).map(PathBuf::from);
        named.or_else(|| Some(dirs::cache_dir()?.join("resite"))).filter(|_| !self.no_cache)
    }

    pub fn network_store(&self) -> Option<Store> {
        Some(Store {
            folder: self.cache_folder()?.join("networks"),
            max_bytes: u64::from(self.max_cache) * MEGABYTE,
        })
    }

    pub fn memory_bytes(&self) -> Option<u64> {
        self.max_memory.map(|megabytes| u64::from(megabytes) * MEGABYTE)
    }
}
