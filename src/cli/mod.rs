//! The command line: it parses, calls a job, and presents.

mod args;
mod declaration;
mod files;
mod present;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use clap::Parser;
use indicatif::{ProgressBar, ProgressStyle};

use crate::input::Document;
use crate::osm::Selector;
use crate::question::{Extract, MatrixSources};
use crate::study::Networks;
use crate::support::allocator;
use crate::support::error::{Error, Result};
use crate::support::limits::{Limits, usable_memory_bytes};
use crate::support::run::{Progress, Run};
use crate::support::words::{counted, printable, rounded};
use crate::{jobs, output, server};
use args::{Arguments, Command, Machine, PlanArguments};
use files::Folder;

/// Of progress, for a program that runs this one.
const MILLISECONDS_BETWEEN_LINES: u64 = 50;

/// Runs the `resite` command with this process's arguments.
pub fn main() -> ExitCode {
    let Arguments { command, machine } = Arguments::parse();
    allocator::suit_the_limit(machine.max_memory.is_some());
    let result = match command {
        Command::Serve(settings) => server::serve(
            settings,
            server::Resources {
                threads: machine.threads.map(usize::from),
                job_memory_bytes: machine.memory_bytes(),
                max_features: machine.max_features,
                networks: machine.network_store(),
                cache_folder: machine.cache_folder(),
            },
        ),
        command => run_on_terminal(command, &machine),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    say(&format!("error: {error}"));
    ExitCode::from(if matches!(error, Error::Internal(_) | Error::Cancelled) { 1 } else { 2 })
}

/// Prints to standard error, which may be closed.
fn say(line: &str) {
    use std::io::Write;
    let _ = writeln!(std::io::stderr(), "{}", line.chars().map(printable).collect::<String>());
}

/// Shows a job's progress and warnings, and lets Ctrl-C end it.
fn run_on_terminal(command: Command, machine: &Machine) -> Result<()> {
    let style = ProgressStyle::with_template("{spinner} {prefix:16} {bar:28} {elapsed:>4} {msg}");
    let bar = ProgressBar::new(1000).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if !bar.is_hidden() {
        bar.enable_steady_tick(Duration::from_millis(120));
    }
    let has_plan = Arc::new(AtomicBool::new(false));
    let show = {
        let (bar, has_plan) = (bar.clone(), has_plan.clone());
        let (is_driven, began, next_line_ms) = (machine.driven, Instant::now(), AtomicU64::new(0));
        move |progress: Progress| {
            bar.set_prefix(progress.stage.label());
            bar.set_position((progress.fraction * 1000.0) as u64);
            if let Some((total, gap)) = progress.total.zip(progress.gap_percent) {
                let gap =
                    progress.gap_points.map_or(format!("{gap:.3}%"), |points| format!("{points:.3} points"));
                bar.set_message(format!("total {}, gap {gap}", rounded(total)));
            }
            let now_ms = began.elapsed().as_millis() as u64;
            if is_driven && now_ms >= next_line_ms.load(Relaxed) {
                next_line_ms.store(now_ms + MILLISECONDS_BETWEEN_LINES, Relaxed);
                say(&format!(
                    "progress: {}",
                    serde_json::json!([progress.stage.label(), progress.fraction, bar.message()])
                ));
            }
            has_plan.fetch_or(progress.stage == crate::support::run::Stage::Solve, Relaxed);
        }
    };
    let limits = Limits {
        memory_bytes: machine.memory_bytes().unwrap_or_else(usable_memory_bytes),
        features: machine.max_features,
    };
    let run = Arc::new(Run::new(limits, show));
    if machine.driven {
        let abandoned = run.clone();
        std::thread::spawn(move || {
            let _ = std::io::copy(&mut std::io::stdin(), &mut std::io::sink());
            abandoned.cancel();
        });
    }
    let interrupted = run.clone();
    // Without a handler Ctrl-C still ends the process, so failing to set one is no reason to stop.
    let _ = ctrlc::set_handler(move || match has_plan.load(Relaxed) && !interrupted.is_wrapping_up() {
        true => interrupted.wrap_up(),
        false => interrupted.cancel(),
    });

    let networks = Networks::new(machine.network_store(), 0);
    let printout = jobs::on_threads(machine.threads.map(usize::from), || execute(command, &networks, &run));
    bar.finish_and_clear();
    let printout = printout?;
    run.notes().iter().for_each(|note| say(&format!("read: {note}")));
    run.warnings().iter().for_each(|warning| say(&format!("warning: {warning}")));
    match std::io::Write::write_all(&mut std::io::stdout(), &printout) {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => Err(error.into()),
        _ => Ok(()),
    }
}

/// Returns what to print on standard output.
fn execute(command: Command, networks: &Networks, run: &Run) -> Result<Vec<u8>> {
    let wrote = |count: usize, noun: &str, path: Option<&Path>| match path.filter(|path| path.is_file()) {
        Some(path) => format!("Wrote {} to {}\n", counted(count, noun), path.display()).into_bytes(),
        None => Vec::new(),
    };
    match command {
        Command::Plan(arguments) => plan(arguments, false, networks, run),
        Command::Curve(arguments) => plan(arguments, true, networks, run),
        Command::Compare { proposal, plan } => compare(plan, proposal, networks, run),
        Command::Places { traces, out, options } => {
            let count = files::write_one(out.path.as_deref(), &[&traces], |out| {
                jobs::places(&args::traces(&traces, run)?, &options, run, out)
            })?;
            Ok(wrote(count, "place", out.path.as_deref()))
        }
        Command::Matrix { roads, origins, destinations, out, options, conditions } => {
            let inputs: Vec<&Path> = [&origins, &destinations]
                .into_iter()
                .chain(&roads)
                .chain(conditions.paths())
                .map(PathBuf::as_path)
                .collect();
            let sources = MatrixSources {
                conditions: conditions.sources()?,
                roads: roads.as_deref().map(Extract::at),
                origins: args::source(&origins)?,
                destinations: args::source(&destinations)?,
            };
            let count = files::write_one(out.path.as_deref(), &inputs, |out| {
                jobs::matrix(&sources, &options, networks, run, out)
            })?;
            Ok(wrote(count, "pair", out.path.as_deref()))
        }
        Command::Calibrate { roads, trips, out, json, options } => {
            out.path.iter().try_for_each(|path| files::check_target(path, [&*roads, &trips]))?;
            let found = jobs::calibrate(
                &Extract::at(&roads),
                &Document::at(&trips).rereadable()?,
                &options,
                networks,
                run,
            )?;
            if out.path.is_some() || !json {
                files::write_one(out.path.as_deref(), &[], |out| Ok(output::write_speeds(&found, out)?))?;
            }
            let mut printout = Vec::new();
            match (json, &out.path) {
                (true, _) => output::write_json(&found, &mut printout)?,
                (false, Some(_)) => printout.extend(format!("{}\n", found.answer).bytes()),
                (false, None) => say(&found.answer),
            }
            Ok(printout)
        }
        Command::Survey { roads, out, options, conditions } => {
            let inputs = Vec::from_iter(roads.iter().chain(conditions.paths()).map(PathBuf::as_path));
            let (roads, sources, mut printout) =
                (roads.as_deref().map(Extract::at), conditions.sources()?, Vec::new());
            let survey = |map: &mut dyn std::io::Write| {
                jobs::survey(roads.as_ref(), &sources, &options, networks, run, map)
            };
            let census = if out.is_some() {
                files::write_one(out.as_deref(), &inputs, survey)
            } else {
                survey(&mut std::io::sink())
            }?;
            output::write_json(&census, &mut printout)?;
            Ok(printout)
        }
        Command::Points { roads, tag, out } => {
            let count = files::write_one(out.path.as_deref(), &[&roads], |out| {
                jobs::points(&Extract::at(&roads), Selector::parse(&tag)?, run, out)
            })?;
            Ok(wrote(count, "point", out.path.as_deref()))
        }
        Command::Import { roads, suspects, options, json } => {
            let import = |out: Option<&mut dyn std::io::Write>| {
                jobs::import(&Extract::at(&roads), &options, networks, run, out)
            };
            let census = match suspects {
                Some(path) => files::write_one(Some(&path), &[&roads], |out| import(Some(out)))?,
                None => import(None)?,
            };
            let mut printout = Vec::new();
            if json {
                output::write_json(&census, &mut printout)?
            } else {
                present::census(&census, &mut printout)?
            }
            Ok(printout)
        }
        Command::Options => Ok(declaration::options().to_string().into_bytes()),
        Command::Serve(_) => Err(Error::Internal("the server is not a job".to_owned())),
    }
}

fn plan(arguments: PlanArguments, is_curve: bool, networks: &Networks, run: &Run) -> Result<Vec<u8>> {
    let (wants_json, out, inputs) = (arguments.json, arguments.out.clone(), arguments.input_paths());
    let mut question = arguments.question(is_curve, &[], run)?;
    question.has_files = out.is_some();
    let folder = Folder::checked(out, output::files(&question), &inputs, run)?;
    let outcome = jobs::plan(question, networks, run)?;
    folder.write(&outcome, run)?;
    let mut printout = Vec::new();
    match wants_json {
        true => output::write_figures(&outcome, &mut printout)?,
        false => {
            present::outcome(&outcome, &mut printout).and_then(|()| folder.point_to_report(&mut printout))?
        }
    }
    Ok(printout)
}

fn compare(
    arguments: PlanArguments,
    proposals: Vec<PathBuf>,
    networks: &Networks,
    run: &Run,
) -> Result<Vec<u8>> {
    let inputs = [arguments.input_paths(), proposals.clone()].concat();
    let (wants_json, out) = (arguments.json, arguments.out.clone());
    let question = arguments.question(false, &proposals, run)?;
    let folder = Folder::checked(out, output::comparison_files(&question), &inputs, run)?;
    let comparison = jobs::compare(question, networks, run)?;
    folder.write(&comparison, run)?;
    let mut printout = Vec::new();
    match wants_json {
        true => output::write_comparison(&comparison, &mut printout)?,
        false => present::comparison(&comparison, &mut printout)
            .and_then(|()| folder.point_to_report(&mut printout))?,
    }
    Ok(printout)
}
