//! Comparisons for inner loops. `f64::max` and `min` allow for NaN, and so are not single instructions.

#[inline(always)]
pub fn greater<T: PartialOrd>(one: T, other: T) -> T {
    if one > other { one } else { other }
}

#[inline(always)]
pub fn lesser<T: PartialOrd>(one: T, other: T) -> T {
    if one < other { one } else { other }
}

/// By how much a price is above a cost, or 0.
#[inline(always)]
pub fn surplus<T: PartialOrd + Default + std::ops::Sub<Output = T>>(price: T, cost: T) -> T {
    greater(price - cost, T::default())
}
