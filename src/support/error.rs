//! The ways a job can fail. Each maps to one exit status and one gRPC code.

/// Why a job did not finish.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    /// The user can mend this; the message names the cause and the remedy.
    #[error("{0}")]
    Input(String),
    /// The job is larger than a stated limit allows.
    #[error("{0}")]
    Limit(String),
    /// The client may not read that.
    #[error("{0}")]
    Denied(String),
    /// The request names an upload that this server does not have.
    #[error("{0}")]
    NotUploaded(String),
    #[error("cancelled")]
    Cancelled,
    /// A step that can be done without has passed its deadline. It goes no farther than `Run::until`.
    #[error("out of time")]
    OutOfTime,
    /// A fault of the machine or of Resite.
    #[error("{0}")]
    Internal(String),
}

pub type Result<T, E = Error> = std::result::Result<T, E>;

/// For results that could not be written. Errors in reading name their file instead.
impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Internal(format!("the results could not be written: {error}"))
    }
}

/// Formats an [`Error::Input`].
macro_rules! bad_input {
    ($($message:tt)*) => { $crate::support::error::Error::Input(format!($($message)*)) };
}
pub(crate) use bad_input;
