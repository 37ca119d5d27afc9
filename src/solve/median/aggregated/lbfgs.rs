//! Limited-memory BFGS, for a maximum (Liu and Nocedal 1989).

use std::collections::VecDeque;

use multiversion::multiversion;

use super::column::LANES;
use super::tuning::LBFGS_MEMORY;

struct Secant {
    step: Vec<f32>,
    /// By how much the gradient fell over the step.
    fall: Vec<f32>,
    product: f64,
}

pub struct Lbfgs {
    secants: VecDeque<Secant>,
    /// The diagonal of the first inverse Hessian, and a factor for all of it.
    scales: Vec<f32>,
    stride: f64,
}

impl Lbfgs {
    pub fn new(scales: Vec<f32>, stride: f64) -> Self {
        Self { secants: VecDeque::new(), scales, stride }
    }

    pub fn reset(&mut self) {
        self.secants.clear();
    }

    pub fn update(&mut self, step: Vec<f32>, fall: Vec<f32>) {
        let product = dot(&step, &fall);
        let squared =
            dot(&fall, &Vec::from_iter(fall.iter().zip(&self.scales).map(|(fall, scale)| fall * scale)));
        if product > 0.0 && squared > 0.0 {
            self.stride = product / squared;
            self.secants.push_front(Secant { step, fall, product });
            self.secants.truncate(LBFGS_MEMORY);
        }
    }

    /// The quasi-Newton step, by the two-loop recursion.
    pub fn step(&self, gradient: &[f32]) -> Vec<f32> {
        let (mut step, mut parts) = (gradient.to_vec(), Vec::new());
        for secant in &self.secants {
            let part = dot(&secant.step, &step) / secant.product;
            add(&mut step, -part, &secant.fall);
            parts.push(part);
        }
        step.iter_mut().zip(&self.scales).for_each(|(step, scale)| *step *= scale * self.stride as f32);
        for (secant, part) in self.secants.iter().zip(parts).rev() {
            let times = part - dot(&secant.fall, &step) / secant.product;
            add(&mut step, times, &secant.step);
        }
        step
    }
}

#[multiversion(targets("x86_64+avx2"))]
fn add(sum: &mut [f32], times: f64, terms: &[f32]) {
    sum.iter_mut().zip(terms).for_each(|(sum, term)| *sum += times as f32 * term);
}

/// Both are whole tiles long.
#[multiversion(targets("x86_64+avx2"))]
pub fn dot(one: &[f32], other: &[f32]) -> f64 {
    let mut sums = [0f64; LANES];
    for (one, other) in one.as_chunks::<LANES>().0.iter().zip(other.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += f64::from(one[lane] * other[lane]);
        }
    }
    sums.iter().sum()
}
