//! TLS, a private certificate authority and both kinds of proxy, all on loopback.

use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::process::Command;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use rustls::crypto::aws_lc_rs::default_provider;
use rustls::pki_types::PrivatePkcs8KeyDer;
use rustls::{ServerConfig, ServerConnection, StreamOwned};
use serde_json::json;

use crate::collect::outcome;
use crate::mock::reply;
use crate::support::{BINARY, Outcome, Scratch};

/// Loopback under a spelling that `collect` does not take for this machine, so that it uses the proxy.
const AS_IF_REMOTE: &str = "0.0.0.0";

struct Listener {
    port: u16,
    connections: Arc<AtomicUsize>,
}

impl Listener {
    fn start(serve: impl Fn(TcpStream) -> io::Result<()> + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let own = Self { port: listener.local_addr().unwrap().port(), connections: Arc::default() };
        let connections = own.connections.clone();
        thread::spawn(move || {
            for stream in listener.incoming().flatten() {
                connections.fetch_add(1, Ordering::SeqCst);
                let _ = serve(stream);
            }
        });
        own
    }

    /// Since the last call.
    fn connections(&self) -> usize {
        self.connections.swap(0, Ordering::SeqCst)
    }
}

fn take(stream: &mut impl Read, length: usize) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; length];
    stream.read_exact(&mut bytes).map(|()| bytes)
}

fn skip_head(stream: &mut impl Read) -> io::Result<()> {
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        head.extend(take(stream, 1)?);
    }
    Ok(())
}

/// A Bluesky server with one profile, and the certificate of the authority that signed its own.
fn server() -> (Listener, String) {
    let mut authority = CertificateParams::default();
    authority.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
    let authority = CertifiedIssuer::self_signed(authority, KeyPair::generate().unwrap()).unwrap();
    let (key, names) = (KeyPair::generate().unwrap(), ["127.0.0.1", AS_IF_REMOTE].map(str::to_owned));
    let certificate = CertificateParams::new(names).unwrap().signed_by(&key, &authority).unwrap();
    let key = PrivatePkcs8KeyDer::from(key.serialize_der()).into();
    let config = Arc::new(
        ServerConfig::builder_with_provider(default_provider().into())
            .with_safe_default_protocol_versions()
            .unwrap()
            .with_no_client_auth()
            .with_single_cert(vec![certificate.into()], key)
            .unwrap(),
    );
    let serve = move |stream| {
        let mut stream = StreamOwned::new(ServerConnection::new(config.clone()).unwrap(), stream);
        skip_head(&mut stream)?;
        let body = json!({"profiles": [{"did": "did:plc:ada", "handle": "ada.example"}]});
        stream.write_all(reply(200, &[], body).as_bytes()).and_then(|()| stream.flush())
    };
    (Listener::start(serve), authority.pem())
}

/// Whatever it is asked for, it leads to the server on this `port`.
fn proxy(port: u16, greet: fn(&mut TcpStream) -> io::Result<()>) -> Listener {
    Listener::start(move |mut client| {
        greet(&mut client)?;
        let server = TcpStream::connect(("127.0.0.1", port))?;
        for (mut from, mut to) in [(client.try_clone()?, server.try_clone()?), (server, client)] {
            thread::spawn(move || io::copy(&mut from, &mut to).and_then(|_| to.shutdown(Shutdown::Write)));
        }
        Ok(())
    })
}

fn greet_as_http(client: &mut TcpStream) -> io::Result<()> {
    skip_head(client).and_then(|()| client.write_all(b"HTTP/1.1 200 OK\r\n\r\n"))
}

fn greet_as_socks(client: &mut TcpStream) -> io::Result<()> {
    let methods = take(client, 2)?[1];
    take(client, methods.into()).and_then(|_| client.write_all(&[5, 0]))?;
    let address = if take(client, 4)?[3] == 1 { 4 } else { take(client, 1)?[0] };
    take(client, usize::from(address) + 2).and_then(|_| client.write_all(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]))
}

fn collect(host: &str, port: u16, authority: Option<&str>, environment: &[(&str, &str)]) -> Outcome {
    let scratch = Scratch::with(&[("authority.pem", authority.unwrap_or_default())]);
    let (mut command, retries) = (Command::new(BINARY), u8::from(environment.is_empty()));
    command.current_dir(scratch.path("")).env_clear().envs(environment.iter().copied());
    // Windows opens no socket without it.
    command.envs(std::env::var_os("SystemRoot").map(|root| ("SystemRoot", root)));
    command.envs(authority.map(|_| ("SSL_CERT_FILE", "authority.pem")));
    command.args(
        format!("collect s bluesky ada.example --max-posts 0 --retries {retries} --base-url https://{host}:{port}")
            .split(' '),
    );
    outcome(command, "")
}

#[test]
fn a_private_authority_is_trusted_only_once_it_is_named() {
    let (server, authority) = server();
    collect("127.0.0.1", server.port, None, &[]).exits(1).tells(&["certificate", "SSL_CERT_FILE"]);
    assert_eq!(server.connections(), 1);
    collect("127.0.0.1", server.port, Some("no certificate"), &[]).exits(1).tells(&["SSL_CERT_FILE leads to no"]);
    collect("127.0.0.1", server.port, Some(&authority), &[]).exits(0).tells(&["added 1 account"]);
}

#[test]
fn requests_go_through_either_kind_of_proxy() {
    let (server, authority) = server();
    let (http, socks) = (proxy(server.port, greet_as_http), proxy(server.port, greet_as_socks));
    for (name, scheme, proxy) in
        [("HTTPS_PROXY", "http", &http), ("ALL_PROXY", "socks5", &socks), ("all_proxy", "socks5h", &socks)]
    {
        let address = format!("{scheme}://127.0.0.1:{}", proxy.port);
        collect(AS_IF_REMOTE, server.port, Some(&authority), &[(name, &address)]).exits(0).tells(&["added 1 account"]);
        assert_eq!([proxy.connections(), server.connections()], [1, 1], "{scheme}");
    }
}

#[test]
fn a_proxy_that_does_not_work_is_never_bypassed() {
    let ((server, authority), broken) = (server(), Listener::start(|_| Ok(())));
    for scheme in ["http", "socks5", "sock5"] {
        let address = format!("{scheme}://user:secret@127.0.0.1:{}", broken.port);
        let told =
            collect(AS_IF_REMOTE, server.port, Some(&authority), &[("ALL_PROXY", &address)]).exits(1).tells(&["proxy"]);
        assert!(server.connections() == 0 && !told.stderr.contains("secret"), "{}", told.stderr);
    }
}
