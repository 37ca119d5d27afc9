//! What an answer is about.

use crate::answer::service::Service;
use crate::answer::summary::Summary;
use crate::question::Question;
use crate::study::Study;

/// A share of the demand is named in the answer itself once it passes this.
pub const SHARE_WORTH_SAYING: f64 = 0.01;

#[derive(Clone, Copy)]
pub struct Subject<'a> {
    pub summary: &'a Summary,
    pub study: &'a Study,
    pub question: &'a Question,
    pub before: Option<&'a Service>,
    pub after: &'a Service,
}
