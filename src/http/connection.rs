//! How requests leave the machine: through which proxy, and trusting which certificates.

use std::env;
use std::time::Duration;

use ureq::tls::{Certificate, RootCerts, TlsConfig};
use ureq::{Agent, Proxy};

use crate::support::error::{Error, Result};

/// In the order in which ureq takes them.
const PROXY_VARIABLES: [&str; 6] = ["ALL_PROXY", "all_proxy", "HTTPS_PROXY", "https_proxy", "HTTP_PROXY", "http_proxy"];

/// A server on this machine is asked directly.
pub fn agent(timeout: Duration, is_local: bool) -> Result<Agent> {
    let config = Agent::config_builder()
        .http_status_as_error(false)
        .max_redirects(0)
        .timeout_global(Some(timeout))
        .user_agent(concat!("trustbench/", env!("CARGO_PKG_VERSION")))
        .proxy(if is_local { None } else { proxy()? })
        .tls_config(TlsConfig::builder().root_certs(root_certificates()?).build());
    Ok(config.build().into())
}

/// Whether the server's certificate is not trusted, which no second try can mend.
pub fn is_refused_certificate(error: &ureq::Error) -> bool {
    let cause = match error {
        ureq::Error::Rustls(cause) => Some(cause),
        ureq::Error::Io(error) => error.get_ref().and_then(|cause| cause.downcast_ref()),
        _ => None,
    };
    matches!(cause, Some(rustls::Error::InvalidCertificate(_)))
}

fn is_set(name: &str) -> bool {
    env::var_os(name).is_some_and(|value| !value.is_empty())
}

/// ureq passes over a proxy that it cannot parse, and the servers would then see the user's own address.
fn proxy() -> Result<Option<Proxy>> {
    match PROXY_VARIABLES.into_iter().find(|name| is_set(name)) {
        // The value may hold a password, and is not shown.
        Some(name) if !env::var(name).is_ok_and(|value| Proxy::new(&value).is_ok()) => Err(Error::unsuitable(format!(
            "{name} is no address of a proxy, so nothing was fetched; write it as http://host:port or socks5h://host:port"
        ))),
        _ => Ok(Proxy::try_from_env()),
    }
}

/// The system's, or on a machine that has none, Mozilla's.
fn root_certificates() -> Result<RootCerts> {
    let found = rustls_native_certs::load_native_certs().certs;
    if !found.is_empty() {
        return Ok(found.iter().map(|certificate| Certificate::from_der(certificate).to_owned()).into());
    }
    match ["SSL_CERT_FILE", "SSL_CERT_DIR"].into_iter().find(|name| is_set(name)) {
        Some(name) => {
            Err(Error::unsuitable(format!("{name} leads to no certificate in PEM format; correct it, or unset it")))
        }
        None => Ok(RootCerts::WebPki),
    }
}
