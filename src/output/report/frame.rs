//! The map's paper: where positions fall on it, its roads and its scale bar.

use super::chart::round_step;
use crate::network::Network;
use crate::question::Unit;
use crate::support::position::{LonLat, Plane};

pub const WIDTH: f64 = 1000.0;
const HEIGHTS: std::ops::RangeInclusive<f64> = 480.0..=960.0;
const MARGIN: f64 = 36.0;
/// Lesser roads are left off once the drawing would pass this size.
const MOST_ROAD_BYTES: usize = 2_000_000;
/// The stroke of each rank of road.
const ROAD_STROKES: [(&str, f64); 7] = [
    ("#d6d6d2", 0.4),
    ("#d0d0cc", 0.45),
    ("#bdbdb9", 0.55),
    ("#a6a6a2", 0.8),
    ("#979793", 1.0),
    ("#8a8a86", 1.2),
    ("#7c7c78", 1.5),
];

pub struct Frame {
    plane: Plane,
    pixels_per_m: f64,
    pub height: f64,
}

impl Frame {
    /// `None` if there are no positions.
    pub fn around(positions: impl Iterator<Item = LonLat> + Clone) -> Option<Self> {
        let span = |plane: &Plane| {
            let widen = |[low, high]: [[f64; 2]; 2], [x, y]: [f64; 2]| {
                [[low[0].min(x), low[1].min(y)], [high[0].max(x), high[1].max(y)]]
            };
            positions.clone().map(|at| plane.project(at)).fold([[f64::MAX; 2], [f64::MIN; 2]], widen)
        };
        let first = Plane::at(positions.clone().next()?);
        let [low, high] = span(&first);
        let plane = Plane::at(first.unproject([0, 1].map(|axis| (low[axis] + high[axis]) / 2.0)));
        let [low, high] = span(&plane);
        let [wide_m, tall_m] = [0, 1].map(|axis| (high[axis] - low[axis]).max(200.0));
        let pixels_per_m = ((WIDTH - 2.0 * MARGIN) / wide_m).min((HEIGHTS.end() - 2.0 * MARGIN) / tall_m);
        Some(Self {
            plane,
            pixels_per_m,
            height: (tall_m * pixels_per_m + 2.0 * MARGIN).max(*HEIGHTS.start()).round(),
        })
    }

    pub fn pixel(&self, at: LonLat) -> [f64; 2] {
        let [east_m, north_m] = self.plane.project(at);
        [WIDTH / 2.0 + east_m * self.pixels_per_m, self.height / 2.0 - north_m * self.pixels_per_m]
    }

    pub fn position(&self, [x, y]: [f64; 2]) -> LonLat {
        self.plane
            .unproject([x - WIDTH / 2.0, self.height / 2.0 - y].map(|pixels| pixels / self.pixels_per_m))
    }

    /// The roads, on a grid of half pixels.
    pub fn roads(&self, network: &Network) -> String {
        let mut paths: [String; 7] = Default::default();
        let mut pens = [[0i64; 2]; 7];
        let is_in_view = |[x, y]: [f64; 2]| (0.0..WIDTH).contains(&x) && (0.0..self.height).contains(&y);
        for (rank, course) in network.courses() {
            let (path, pen) = (&mut paths[usize::from(rank)], &mut pens[usize::from(rank)]);
            let pixels = || course.iter().map(|&at| self.pixel(at.into()));
            if path.len() > MOST_ROAD_BYTES || !pixels().any(is_in_view) {
                continue;
            }
            let mut points = pixels().map(|pixel| pixel.map(|value| (2.0 * value).round() as i64)).peekable();
            let Some(mut last) = points.next() else { continue };
            let mut is_drawing = false;
            while let Some(point) = points.next() {
                let stride = (point[0] - last[0]).abs().max((point[1] - last[1]).abs());
                if stride >= 3 || (stride > 0 && points.peek().is_none()) {
                    if !std::mem::replace(&mut is_drawing, true) {
                        *path += &format!("m{} {}", last[0] - pen[0], last[1] - pen[1]);
                    }
                    *path += &format!(" {} {}", point[0] - last[0], point[1] - last[1]);
                    (last, *pen) = (point, point);
                }
            }
        }
        let mut bytes = 0;
        let fits = |(path, _): &(&String, (&str, f64))| {
            bytes += path.len();
            bytes <= MOST_ROAD_BYTES + 100_000
        };
        let mut drawn: Vec<_> = paths
            .iter()
            .zip(ROAD_STROKES)
            .rev()
            .filter(|(path, _)| !path.is_empty())
            .take_while(fits)
            .collect();
        drawn.reverse();
        let element = |(path, (colour, width)): (&String, (&str, f64))| {
            format!(r#"<path d="{path}" stroke="{colour}" stroke-width="{}"/>"#, 2.0 * width)
        };
        format!(
            r#"<g class="roads" transform="scale(.5)" fill="none">{}</g>"#,
            drawn.into_iter().map(element).collect::<String>()
        )
    }

    pub fn scale_bar(&self) -> String {
        let metres = round_step(160.0 / self.pixels_per_m);
        let label = Unit::Metres.show_beside(metres, 2.0 * metres);
        format!(
            r##"<path d="M20 {}v6h{:.1}v-6" fill="none" stroke="#333" stroke-width="1.5"/><text class="halo" x="24" y="{}">{label}</text>"##,
            self.height - 22.0,
            metres * self.pixels_per_m,
            self.height - 23.0
        )
    }
}
