//! Time limits, on a clock that moves by a tick whenever it is read. So each limit cuts a search at another step.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering::Relaxed};
use std::time::{Duration, Instant};

use super::question_on;
use crate::answer::{Status, Summary};
use crate::jobs::plan::solved;
use crate::study::Networks;
use crate::support::run::Run;

const POINTS: usize = 120;
const CANDIDATES: usize = 30;
const TICK_SECONDS: f64 = 0.002;

/// Five facilities of which the last is a competitor's, with costs too random for a quick proof. Also gives the seconds taken.
fn timed(words: &str, seed: u64, tick_seconds: f64) -> (Summary, f64) {
    let rng = &mut fastrand::Rng::with_seed(seed);
    let names = |letter: char, count: usize| Vec::from_iter((0..count).map(|at| format!("{letter}{at}")));
    let (facilities, candidates) = (names('f', 5), names('c', CANDIDATES));
    let mut costs = format!(",{},{}\n", facilities.join(","), candidates.join(","));
    for point in names('d', POINTS) {
        costs += &format!(
            "{point},{}\n",
            Vec::from_iter((0..5 + CANDIDATES).map(|_| rng.u32(1..1000).to_string())).join(",")
        );
    }
    let sites =
        [format!("id,rival\n{},1\n", facilities.join(",0\n")), format!("id\n{}\n", candidates.join("\n"))];
    let question = question_on(words, &costs, [&sites[0], &sites[1]]);
    let (began, ticks) = (Instant::now(), Arc::new(AtomicU32::new(0)));
    let clock = ticks.clone();
    let run = Run::quiet()
        .with_clock(move || began + Duration::from_secs_f64(tick_seconds) * clock.fetch_add(1, Relaxed));
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    let (_, mut solved) = one_thread.install(|| solved(&question, &Networks::new(None, 0), &run)).unwrap();
    (solved.summaries.remove(0), f64::from(ticks.load(Relaxed)) * tick_seconds)
}

#[test]
fn every_question_ends_on_time_with_a_plan_no_worse_than_todays_and_a_true_bound() {
    let questions = [
        "-k 3",
        "-k 3 --objective coverage --within 200",
        "-k 3 --objective worst",
        "-k 3 --objective worst --percentile 80",
        "-k 3 --objective attendance --decay exp:200",
        "-k 3 --objective share --decay exp:200 --competitor-field rival",
        "--objective cost --upkeep 2000 --travel-price 1",
        "-k 3 --capacity 25",
        "-k 3 --capacity 20",
        "-k 3 --capacity 25 --objective coverage --within 300",
    ];
    for (seed, words) in (0..).zip(questions) {
        let (best, _) = timed(&format!("{words} --gap 0"), seed, 0.0);
        assert_eq!(best.status, Status::Optimal, "{words}");
        let mut cut_short = 0;
        for limit in [0.0, 0.02, 0.1, 0.3, 1.0, 3.0, 10.0] {
            let (found, seconds) =
                timed(&format!("{words} --gap 0 --time-limit {limit}"), seed, TICK_SECONDS);
            assert!(seconds <= limit + 1.0, "{words}: {seconds} s for {limit}");
            assert!(found.total_after <= found.total_before.unwrap(), "{words} in {limit} s");
            assert!(found.lower_bound.unwrap() <= best.total_after * (1.0 + 1e-9), "{words} in {limit} s");
            let is_cut_short = found.status == Status::TimeLimit;
            assert_eq!(found.answer.contains("raise --time-limit"), is_cut_short, "{}", found.answer);
            cut_short += usize::from(is_cut_short);
        }
        assert!(cut_short > 0, "{words}");
    }
}

#[test]
fn all_the_numbers_tried_for_a_target_share_one_time_limit() {
    let words = "--objective coverage --within 150 --target 95 --gap 0";
    let (best, unhurried) = timed(&format!("{words} --time-limit 1e6"), 1, TICK_SECONDS);
    assert!(best.target_proven == Some(true) && unhurried > 6.0, "{unhurried}");
    for limit in [0.0, 0.5, 2.0, 4.0] {
        let (found, seconds) = timed(&format!("{words} --time-limit {limit}"), 1, TICK_SECONDS);
        assert!(seconds <= limit + 1.0, "{seconds} s for {limit}");
        assert!(found.won_percent_after >= Some(95.0) && found.open >= best.open);
        assert!(found.target_proven == Some(false) || found.open == best.open);
    }
}

#[test]
fn whole_assignments_end_on_time() {
    for limit in [0.0, 0.3, 3.0] {
        let (found, seconds) = timed(
            &format!("-k 3 --capacity 25 --assign whole --gap 0 --time-limit {limit}"),
            2,
            TICK_SECONDS,
        );
        assert!(
            seconds <= limit + 1.0 && found.total_after <= found.total_before.unwrap(),
            "{seconds} s for {limit}"
        );
    }
}
