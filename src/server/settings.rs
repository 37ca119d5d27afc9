//! How a server is set up, and the set-ups that it refuses.

use std::net::{SocketAddr, ToSocketAddrs};
use std::path::PathBuf;

use tonic::transport::Identity;

use crate::support::error::{Result, bad_input};
use crate::support::store::Store;

#[derive(clap::Args)]
#[command(
    after_help = "The bearer token comes from --token-file, or from the environment variable RESITE_TOKEN."
)]
pub struct Settings {
    /// Where to listen; port 0 picks a free one. Any address but loopback needs TLS and a token
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:50051")]
    listen: String,
    /// The server's certificate chain, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_key")]
    tls_cert: Option<PathBuf>,
    /// The certificate's private key, as PEM
    #[arg(long, value_name = "FILE", requires = "tls_cert")]
    tls_key: Option<PathBuf>,
    /// A file that holds the token which clients must send
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,
    /// A folder whose files clients may name by path; may be given several times
    #[arg(long, value_name = "DIR")]
    pub allow_dir: Vec<PathBuf>,
    /// Serve the program that started this one: it may name any path, and the server ends when standard input closes
    #[arg(long)]
    pub for_parent: bool,
    /// How many jobs run at once
    #[arg(long, value_name = "N", default_value_t = 2, value_parser = clap::value_parser!(u16).range(1..))]
    pub jobs: u16,
    /// How many more calls may wait
    #[arg(long, value_name = "N", default_value_t = 32)]
    pub queue: u16,
    /// The largest request [default: an eighth of a job's memory, at most 4000]
    #[arg(long, value_name = "MB")]
    pub max_request: Option<u16>,
    /// The largest extract that may be uploaded
    #[arg(long, value_name = "MB", default_value_t = 8000)]
    pub max_upload: u32,
    /// The most disk space for uploaded extracts
    #[arg(long, value_name = "MB", default_value_t = 20_000)]
    pub max_uploads: u32,
    /// The most memory for networks that are kept between calls [default: as much as a job's]
    #[arg(long, value_name = "MB")]
    pub max_networks: Option<u32>,
    /// How long running calls may go on after SIGTERM
    #[arg(long, value_name = "SECONDS", default_value_t = 3)]
    pub grace: u32,
}

/// What the command line's general options give a server.
pub struct Resources {
    pub threads: Option<usize>,
    pub job_memory_bytes: Option<u64>,
    pub max_features: usize,
    pub networks: Option<Store>,
    pub cache_folder: Option<PathBuf>,
}

pub struct Security {
    pub address: SocketAddr,
    pub identity: Option<Identity>,
    pub token: Option<String>,
}

impl Settings {
    pub fn security(&self) -> Result<Security> {
        let read = |path: &PathBuf| {
            std::fs::read_to_string(path)
                .map_err(|error| bad_input!("{}: cannot be read: {error}.", path.display()))
        };
        let address = self.listen.to_socket_addrs().ok().and_then(|mut addresses| addresses.next());
        let address = address.ok_or_else(|| {
            bad_input!("--listen {} is not an address. Write it as 127.0.0.1:50051.", self.listen)
        })?;
        let identity = match self.tls_cert.as_ref().zip(self.tls_key.as_ref()) {
            Some((cert, key)) => Some(Identity::from_pem(read(cert)?, read(key)?)),
            None => None,
        };
        let token =
            self.token_file.as_ref().map(read).transpose()?.or_else(|| std::env::var("RESITE_TOKEN").ok());
        let token = token.map(|token| token.trim_start_matches('\u{feff}').trim().to_owned());
        if token
            .as_ref()
            .is_some_and(|token| token.is_empty() || !token.bytes().all(|byte| byte.is_ascii_graphic()))
        {
            return Err(bad_input!(
                "The token is empty, or has spaces or letters outside ASCII. Make one with: openssl rand -hex 32"
            ));
        }
        let is_local = address.ip().to_canonical().is_loopback();
        if !is_local && (identity.is_none() || token.is_none()) {
            return Err(bad_input!(
                "--listen {} can be reached from other machines, so it needs TLS (--tls-cert and --tls-key) and a token (--token-file or RESITE_TOKEN).",
                self.listen
            ));
        }
        if self.for_parent && (!is_local || token.is_none()) {
            return Err(bad_input!(
                "--for-parent lets its client read any file, so it needs a loopback address and a token in RESITE_TOKEN."
            ));
        }
        Ok(Security { address, identity, token })
    }
}
