//! One cost in a row of a table.

#[derive(Clone, Copy, Debug, PartialEq)]
#[repr(C, packed(4))]
pub struct Entry {
    pub destination: u32,
    pub cost: f64,
}
