//! Times a case beside its baseline, in turns, and prints their ratio.

#![allow(dead_code, reason = "each benchmark uses a part")]

#[path = "../../tests/support/noise.rs"]
mod noise;

use std::env;
use std::hint::black_box;
use std::time::{Duration, Instant};

#[allow(unused_imports, reason = "each benchmark uses a part")]
pub use noise::noise;

const TIME_PER_CASE: Duration = Duration::from_secs(3);
const SHORTEST_SAMPLE: Duration = Duration::from_millis(2);
const FEWEST_ROUNDS: usize = 7;

/// Whether the command line asks for `name`: no argument asks for all, and each one is a filter.
pub fn wanted(name: &str) -> bool {
    let filters: Vec<_> = env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    filters.is_empty() || filters.iter().any(|filter| name.contains(filter))
}

/// Prints `<name> <ours> <floor> ratio <R>` from the best sample of each.
pub fn compare<A, B>(name: &str, ours: impl FnMut() -> A, floor: impl FnMut() -> B) {
    compare_per_item(name, 1, ours, floor);
}

/// The same, where one call of `ours` handles `items` and one call of `floor` handles one.
pub fn compare_per_item<A, B>(
    name: &str,
    items: u32,
    mut ours: impl FnMut() -> A,
    mut floor: impl FnMut() -> B,
) {
    if !wanted(name) {
        return;
    }
    let calls = (calls_per_sample(&mut ours), calls_per_sample(&mut floor));
    let (mut best_ours, mut best_floor) = (f64::INFINITY, f64::INFINITY);
    let (start, mut rounds) = (Instant::now(), 0);
    while rounds < FEWEST_ROUNDS || start.elapsed() < TIME_PER_CASE {
        best_ours = best_ours.min(seconds_per_call(&mut ours, calls.0) / f64::from(items));
        best_floor = best_floor.min(seconds_per_call(&mut floor, calls.1));
        rounds += 1;
    }
    let ratio = best_ours / best_floor;
    println!("{name} {} {} ratio {ratio:.2}", show(best_ours), show(best_floor));
}

/// Compares `work` on an input of ten times `size` with `work` on one of `size`.
pub fn scale<I, T>(name: &str, size: usize, input: impl Fn(usize) -> I, work: impl Fn(&I) -> T) {
    if wanted(name) {
        let (large, small) = (input(10 * size), input(size));
        compare(name, || work(black_box(&large)), || work(black_box(&small)));
    }
}

fn calls_per_sample<T>(work: &mut impl FnMut() -> T) -> u32 {
    let mut calls = 1;
    while seconds_per_call(work, calls) * f64::from(calls) < SHORTEST_SAMPLE.as_secs_f64() {
        calls *= 2;
    }
    calls
}

fn seconds_per_call<T>(work: &mut impl FnMut() -> T, calls: u32) -> f64 {
    let start = Instant::now();
    for _ in 0..calls {
        black_box(work());
    }
    start.elapsed().as_secs_f64() / f64::from(calls)
}

fn show(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1}ns", seconds * 1e9),
        ..1e-3 => format!("{:.2}us", seconds * 1e6),
        _ => format!("{:.2}ms", seconds * 1e3),
    }
}
