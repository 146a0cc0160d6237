//! `trustbench label`

use std::net::{IpAddr, SocketAddr};
use std::path::PathBuf;

use super::terminal::Terminal;
use crate::jobs::Observer;
use crate::study::Study;
use crate::support::error::Result;
use crate::web::Server;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  trustbench label my-study")]
pub struct Args {
    /// The study's folder
    study: PathBuf,
    /// The port to listen on; 0 takes any that is free
    #[arg(long, value_name = "N", default_value_t = 8750)]
    port: u16,
    /// The address to listen on. 0.0.0.0 opens the page to a team, without encryption
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1", value_parser = parse_address)]
    host: IpAddr,
    /// A host name by which labellers reach this machine or its proxy; may be repeated
    #[arg(long, value_name = "NAME")]
    allow_name: Vec<String>,
    /// Ask about random accounts only, for a tighter finding rather than a better model
    #[arg(long)]
    audit: bool,
}

fn parse_address(text: &str) -> Result<IpAddr, &'static str> {
    let text = if text == "localhost" { "127.0.0.1" } else { text };
    text.parse().map_err(|_| "give an IP address, such as 0.0.0.0; a name belongs in --allow-name")
}

pub fn run(args: &Args, terminal: &Terminal) -> Result<()> {
    let mut study = Study::open(&args.study)?;
    study.asks_audit_only = args.audit;
    let server = Server::bind(study, SocketAddr::new(args.host, args.port), &args.allow_name, terminal)?;
    if !args.host.is_loopback() {
        let warning = "the page is open to the network without TLS, so its link and the accounts travel in the clear. \
                       Beyond a network that you trust, use an SSH tunnel or a proxy with TLS";
        terminal.warn(&[warning.to_owned()]);
    }
    if args.host.is_unspecified() && args.allow_name.is_empty() {
        terminal.note("Others use the link with this machine's address in place of 127.0.0.1.");
    }
    terminal.note("Open this link. Whoever has it can read the study and answer. Ctrl-C stops the server.");
    terminal.print(std::slice::from_ref(&server.link))?;
    server.run()
}
