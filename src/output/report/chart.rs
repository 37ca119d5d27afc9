//! A line chart as SVG that needs no script and no stylesheet.

use super::text::escaped;
use crate::support::words::grouped;

const WIDTH: f64 = 720.0;
const HEIGHT: f64 = 300.0;
const LEFT: f64 = 70.0;
const RIGHT: f64 = WIDTH - 24.0;
const TOP: f64 = 14.0;
const BOTTOM: f64 = HEIGHT - 48.0;

pub struct Chart {
    pub x_title: String,
    pub y_title: String,
    pub has_whole_x: bool,
}

pub struct Series {
    pub name: Option<&'static str>,
    pub colour: &'static str,
    pub is_dashed: bool,
    pub has_dots: bool,
    pub points: Vec<[f64; 2]>,
}

impl Series {
    /// A mean over no one is not a number.
    fn known_points(&self) -> impl Iterator<Item = &[f64; 2]> {
        self.points.iter().filter(|point| point.iter().all(|value| value.is_finite()))
    }
}

/// The greatest of 1, 2, 5, 10, 20… that is not above `most`.
pub fn round_step(most: f64) -> f64 {
    let power = 10f64.powf(most.log10().floor());
    [5.0, 2.0, 1.0].into_iter().map(|digit| digit * power).find(|&step| step <= most).unwrap_or(power)
}

struct Axis {
    low: f64,
    high: f64,
    step: f64,
    pixels: [f64; 2],
}

impl Axis {
    fn over(values: impl Iterator<Item = f64>, least_step: f64, pixels: [f64; 2]) -> Self {
        let (low, high) =
            values.fold((f64::MAX, f64::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let (low, high) = if low <= high { (low, high) } else { (0.0, 1.0) };
        let step = round_step(((high - low) / 4.0).max(high.abs() * 1e-4).max(least_step));
        let low = (low / step).floor() * step;
        Self { low, high: ((high / step - 1e-9).ceil() * step).max(low + step), step, pixels }
    }

    fn pixel(&self, value: f64) -> f64 {
        self.pixels[0] + (self.pixels[1] - self.pixels[0]) * (value - self.low) / (self.high - self.low)
    }

    fn ticks(&self) -> impl Iterator<Item = (f64, String)> {
        let decimals = (-self.step.log10().floor()).max(0.0) as usize;
        let values = (0..=((self.high - self.low) / self.step).round() as usize)
            .map(|tick| self.low + tick as f64 * self.step);
        values.map(move |value| {
            (self.pixel(value), if decimals == 0 { grouped(value) } else { format!("{value:.decimals$}") })
        })
    }
}

impl Chart {
    pub fn svg(&self, all: &[Series]) -> String {
        let values = |axis: usize| all.iter().flat_map(Series::known_points).map(move |point| point[axis]);
        let x = Axis::over(values(0), if self.has_whole_x { 1.0 } else { 1e-6 }, [LEFT, RIGHT]);
        let y = Axis::over(values(1), 1e-6, [BOTTOM, TOP]);
        let (x_title, y_title) = (escaped(&self.x_title), escaped(&self.y_title));
        let mut svg = format!(
            r##"<svg xmlns="http://www.w3.org/2000/svg" class="chart" viewBox="0 0 {WIDTH} {HEIGHT}" role="img" aria-label="{y_title} by {x_title}" font-family="system-ui,sans-serif" font-size="13" fill="#333"><rect width="{WIDTH}" height="{HEIGHT}" fill="#fff"/>"##
        );
        for (at, label) in y.ticks() {
            svg += &format!(
                r##"<path d="M{LEFT} {at:.1}H{RIGHT}" stroke="#e2e2e2"/><text x="{}" y="{:.1}" text-anchor="end">{label}</text>"##,
                LEFT - 8.0,
                at + 4.0
            );
        }
        for (at, label) in x.ticks() {
            svg += &format!(
                r##"<path d="M{at:.1} {BOTTOM}v5" stroke="#888"/><text x="{at:.1}" y="{}" text-anchor="middle">{label}</text>"##,
                BOTTOM + 20.0
            );
        }
        svg += &format!(
            r#"<text x="{}" y="{}" text-anchor="middle">{x_title}</text><text transform="translate(16 {}) rotate(-90)" text-anchor="middle">{y_title}</text>"#,
            (LEFT + RIGHT) / 2.0,
            HEIGHT - 6.0,
            (TOP + BOTTOM) / 2.0
        );
        for (row, series) in all.iter().enumerate() {
            let pixels = || series.known_points().map(|point| (x.pixel(point[0]), y.pixel(point[1])));
            let dashes = if series.is_dashed { "6 4" } else { "none" };
            let stroke = format!(
                r#"fill="none" stroke="{}" stroke-width="2.5" stroke-dasharray="{dashes}""#,
                series.colour
            );
            svg += &format!(
                r#"<polyline points="{}" {stroke}/>"#,
                pixels().map(|(x, y)| format!("{x:.1},{y:.1} ")).collect::<String>()
            );
            for (x, y) in pixels().filter(|_| series.has_dots && series.points.len() <= 60) {
                svg += &format!(r#"<circle cx="{x:.1}" cy="{y:.1}" r="4" fill="{}"/>"#, series.colour);
            }
            if let Some(name) = series.name {
                let at = BOTTOM - 44.0 + 22.0 * row as f64;
                svg += &format!(
                    r#"<path d="M{} {at}h30" {stroke}/><text x="{}" y="{}">{name}</text>"#,
                    RIGHT - 150.0,
                    RIGHT - 112.0,
                    at + 4.0
                );
            }
        }
        svg + "</svg>\n"
    }
}
