//! Connections to a server over TCP, TLS or a Unix socket, on which nothing waits for ever.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{SocketAddr, TcpStream, ToSocketAddrs};
#[cfg(unix)]
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName};
use rustls::{ClientConfig, ClientConnection, RootCertStore, StreamOwned};

use super::address::{Address, Certificates, Endpoint};
use crate::base::error::{Error, Result};

/// How long a server may take to accept a connection, to take a command, or to send more of a reply.
pub(super) const TIMEOUT: Duration = Duration::from_secs(5);

pub(super) trait Socket: Read + Write + Send {
    fn wait_at_most(&self, timeout: Duration) -> io::Result<()>;
}

impl Socket for TcpStream {
    fn wait_at_most(&self, timeout: Duration) -> io::Result<()> {
        self.set_read_timeout(Some(timeout)).and(self.set_write_timeout(Some(timeout)))
    }
}

#[cfg(unix)]
impl Socket for UnixStream {
    fn wait_at_most(&self, timeout: Duration) -> io::Result<()> {
        self.set_read_timeout(Some(timeout)).and(self.set_write_timeout(Some(timeout)))
    }
}

impl Socket for StreamOwned<ClientConnection, TcpStream> {
    fn wait_at_most(&self, timeout: Duration) -> io::Result<()> {
        self.sock.wait_at_most(timeout)
    }
}

pub(super) fn is_timeout(error: &io::Error) -> bool {
    matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::TimedOut)
}

/// Reads again if a signal interrupts it. On a socket with a timeout even a resumed process sees that.
pub(super) struct Uninterrupted(pub Box<dyn Socket>);

impl Read for Uninterrupted {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match self.0.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                result => return result,
            }
        }
    }
}

/// Opens connections to one server.
pub(super) struct Dialer {
    pub address: Address,
    tls: Option<Arc<ClientConfig>>,
    /// A name may stand for several servers, and all the evidence must come from the one that answered first.
    peer: OnceLock<SocketAddr>,
}

impl Dialer {
    pub(super) fn new(address: &Address) -> Result<Self> {
        let tls = address.tls.as_ref().map(tls_config).transpose().map_err(|e| e.at(address))?;
        Ok(Self { address: address.clone(), tls, peer: OnceLock::new() })
    }

    pub(super) fn error(&self, fault_and_cure: impl Into<String>) -> Error {
        Error::input(fault_and_cure).at(&self.address)
    }

    /// The error for a server that took the connection and then gave no reply.
    pub(super) fn unanswered(&self, error: &io::Error) -> Error {
        let fault = if is_timeout(error) {
            format!("the server did not answer in {} s", TIMEOUT.as_secs())
        } else {
            "the server closed the connection".to_owned()
        };
        let cure = match &self.address.tls {
            None => "check the port, and if it needs TLS, use rediss:// or memcacheds://",
            Some(_) => "if it needs a client certificate, add ?cert=FILE&key=FILE",
        };
        self.error(format!("{fault}; {cure}"))
    }

    pub(super) fn open(&self) -> Result<Box<dyn Socket>> {
        let unreached = |error: io::Error| {
            self.error(format!(
                "cannot connect: {error}; check the address, and that the server is running and lets you in"
            ))
        };
        let (host, port) = match &self.address.endpoint {
            Endpoint::Tcp { host, port } => (host, *port),
            Endpoint::Unix(path) => return open_unix(path).map_err(unreached),
        };
        let stream = self.open_tcp(host, port).map_err(unreached)?;
        match &self.tls {
            Some(config) => self.shake_hands(config, host, stream),
            None => Ok(Box::new(stream)),
        }
    }

    fn open_tcp(&self, host: &str, port: u16) -> io::Result<TcpStream> {
        let peers = match self.peer.get() {
            Some(&peer) => vec![peer],
            None => (host, port).to_socket_addrs()?.collect(),
        };
        let mut failure = ErrorKind::AddrNotAvailable.into();
        for peer in peers {
            match TcpStream::connect_timeout(&peer, TIMEOUT) {
                Ok(stream) => {
                    _ = self.peer.set(peer);
                    stream.set_nodelay(true)?;
                    stream.wait_at_most(TIMEOUT)?;
                    return Ok(stream);
                }
                Err(error) => failure = error,
            }
        }
        Err(failure)
    }

    fn shake_hands(
        &self,
        config: &Arc<ClientConfig>,
        host: &str,
        mut stream: TcpStream,
    ) -> Result<Box<dyn Socket>> {
        let name = ServerName::try_from(host.to_owned())
            .map_err(|_| self.error("no certificate can have this host; check its name"))?;
        let mut session = ClientConnection::new(Arc::clone(config), name)
            .map_err(|error| self.error(format!("cannot start TLS: {error}")))?;
        while session.is_handshaking() {
            let Err(error) = session.complete_io(&mut stream) else { continue };
            return Err(self.error(match error.get_ref().and_then(|inner| inner.downcast_ref()) {
                Some(rustls::Error::InvalidCertificate(why)) => format!(
                    "the server's certificate is not trusted: {why}; use the host name that it was issued for, and name a private CA with ?cacert=FILE"
                ),
                Some(rustls::Error::AlertReceived(alert)) => format!(
                    "the server refused TLS with {alert:?}; if it needs a client certificate, add ?cert=FILE&key=FILE"
                ),
                _ => "the server does not answer in TLS; check the port, and if it has no TLS, use redis:// or memcached://".to_owned(),
            }));
        }
        Ok(Box::new(StreamOwned::new(session, stream)))
    }
}

#[cfg(unix)]
fn open_unix(path: &Path) -> io::Result<Box<dyn Socket>> {
    let stream = UnixStream::connect(path)?;
    stream.wait_at_most(TIMEOUT)?;
    Ok(Box::new(stream))
}

#[cfg(not(unix))]
fn open_unix(_: &Path) -> io::Result<Box<dyn Socket>> {
    Err(ErrorKind::Unsupported.into())
}

/// The items of one kind in a PEM file, of which there is at least one.
fn read_pem<T: PemObject>(path: &Path, what: &str) -> Result<Vec<T>> {
    let text = std::fs::read(path).map_err(|error| Error::io(path.display(), "read", &error))?;
    let items = T::pem_slice_iter(&text).collect::<Result<Vec<T>, _>>().ok();
    items.filter(|items| !items.is_empty()).ok_or_else(|| {
        Error::input(format!("{}: it has no {what}; name a file in PEM format", path.display()))
    })
}

fn tls_config(files: &Certificates) -> Result<Arc<ClientConfig>> {
    let mut roots = RootCertStore::empty();
    roots.add_parsable_certificates(match &files.authority {
        Some(path) => read_pem::<CertificateDer>(path, "certificate")?,
        None => rustls_native_certs::load_native_certs().certs,
    });
    // The other provider adds post-quantum key exchange, and a large library in C to every build.
    #[allow(deprecated)]
    let provider = rustls::crypto::ring::default_provider();
    let builder = ClientConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .expect("ring has ciphers for the default versions")
        .with_root_certificates(roots);
    let (Some(own), Some(key)) = (&files.own, &files.key) else {
        return Ok(builder.with_no_client_auth().into());
    };
    let key = read_pem::<PrivateKeyDer>(key, "unencrypted private key")?.swap_remove(0);
    let config = builder.with_client_auth_cert(read_pem(own, "certificate")?, key);
    config.map(Arc::new).map_err(|error| {
        Error::input(format!(
            "cannot use the client certificate: {error}; give an X.509 v3 certificate and its own key"
        ))
    })
}
