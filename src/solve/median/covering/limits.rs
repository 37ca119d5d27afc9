//! Which plans a covering search may visit, and when it must stop.

use crate::solve::model::allowed::Allowed;
use crate::solve::model::stop::Stop;
use crate::support::run::Run;

#[derive(Clone, Copy)]
pub struct CoverLimits<'a> {
    pub allowed: Allowed,
    pub stop: &'a Stop,
    pub run: &'a Run,
}
