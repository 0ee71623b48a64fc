//! Mutual TLS 1.3. A node is whoever holds a certificate of the authority, whatever the name in it.

use std::fmt::Display;
use std::io::{self, BufReader, Read, Write};
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::client::{Resumption, verify_server_cert_signed_by_trust_anchor};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::{CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject};
use rustls::server::{ParsedCertificate, WebPkiClientVerifier};
use rustls::{
    AlertDescription, CertificateError, ClientConfig, ClientConnection, Connection, DigitallySignedStruct, Error,
    InvalidMessage, RootCertStore, ServerConfig, ServerConnection, SignatureScheme,
};
use serde::{Deserialize, Serialize};

use crate::carrier::{Carrier, Stream, closed, unless_blocked};

/// PEM files. An empty path is one that the RID file left out, which is an error.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TlsFiles {
    pub authority: PathBuf,
    pub certificate: PathBuf,
    pub key: PathBuf,
}

pub struct Tls {
    client: Arc<ClientConfig>,
    server: Arc<ServerConfig>,
}

impl Tls {
    pub fn load(files: &TlsFiles) -> io::Result<Self> {
        let mut authority = RootCertStore::empty();
        for certificate in certificates("Authority", &files.authority)? {
            authority.add(certificate).map_err(|error| unusable("Authority", &files.authority, error))?;
        }
        let chain = certificates("Certificate", &files.certificate)?;
        let key = PrivateKeyDer::from_pem_slice(&read("Key", &files.key)?)
            .map_err(|error| unusable("Key", &files.key, format_args!("it holds no private key as PEM ({error})")))?;
        Self::new(Arc::new(authority), chain, key).map_err(|error| {
            unusable("Certificate", &files.certificate, format_args!("with the key {:?}: {error}", files.key))
        })
    }

    fn new(
        authority: Arc<RootCertStore>,
        chain: Vec<CertificateDer<'static>>,
        key: PrivateKeyDer<'static>,
    ) -> Result<Self, Box<dyn std::error::Error>> {
        let provider = Arc::new(provider());
        let clients = WebPkiClientVerifier::builder_with_provider(authority.clone(), provider.clone()).build()?;
        let servers = AnyName { authority, algorithms: provider.signature_verification_algorithms };
        let mut server = ServerConfig::builder_with_provider(provider.clone())
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .with_client_cert_verifier(clients)
            .with_single_cert(chain.clone(), key.clone_key())?;
        let mut client = ClientConfig::builder_with_provider(provider)
            .with_protocol_versions(&[&rustls::version::TLS13])?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(servers))
            .with_client_auth_cert(chain, key)?;
        (server.send_tls13_tickets, client.resumption) = (0, Resumption::disabled());
        Ok(Self { client: Arc::new(client), server: Arc::new(server) })
    }

    pub fn dial(&self, socket: Box<dyn Stream>, remote: SocketAddr) -> io::Result<Box<dyn Carrier>> {
        let connection = ClientConnection::new(self.client.clone(), ServerName::from(remote.ip()));
        Ok(Encrypted::boxed(socket, connection.map_err(io::Error::other)?.into()))
    }

    pub fn accept(&self, socket: Box<dyn Stream>) -> io::Result<Box<dyn Carrier>> {
        Ok(Encrypted::boxed(socket, ServerConnection::new(self.server.clone()).map_err(io::Error::other)?.into()))
    }
}

#[allow(deprecated, reason = "ring has no post-quantum key exchange, but is small and needs only a C compiler")]
fn provider() -> CryptoProvider {
    crypto::ring::default_provider()
}

fn unusable(role: &str, path: &Path, reason: impl Display) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, format!("cannot use the TLS {role} {path:?}: {reason}"))
}

fn read(role: &str, path: &Path) -> io::Result<Vec<u8>> {
    if path.as_os_str().is_empty() {
        return Err(io::Error::new(io::ErrorKind::InvalidInput, format!("the RID file's Tls section lacks `{role}`")));
    }
    std::fs::read(path).map_err(|error| unusable(role, path, error))
}

fn certificates(role: &str, path: &Path) -> io::Result<Vec<CertificateDer<'static>>> {
    match CertificateDer::pem_slice_iter(&read(role, path)?).collect::<Result<Vec<_>, _>>() {
        Ok(certificates) if certificates.is_empty() => Err(unusable(role, path, "it holds no certificate as PEM")),
        outcome => outcome.map_err(|error| unusable(role, path, error)),
    }
}

/// Checks all but the name, since nodes are dialled by addresses that no certificate can foresee.
#[derive(Debug)]
struct AnyName {
    authority: Arc<RootCertStore>,
    algorithms: WebPkiSupportedAlgorithms,
}

impl ServerCertVerifier for AnyName {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        intermediates: &[CertificateDer],
        _name: &ServerName,
        _ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        let parsed = ParsedCertificate::try_from(certificate)?;
        verify_server_cert_signed_by_trust_anchor(&parsed, &self.authority, intermediates, now, self.algorithms.all)?;
        Ok(ServerCertVerified::assertion())
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls12_signature(message, certificate, signature, &self.algorithms)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signature: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        crypto::verify_tls13_signature(message, certificate, signature, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}

struct Encrypted {
    /// rustls would read only 4 KiB at a time.
    socket: BufReader<Box<dyn Stream>>,
    connection: Connection,
    /// What ended the stream after the bytes that were last returned.
    fault: Option<io::Error>,
}

impl Encrypted {
    fn boxed(socket: Box<dyn Stream>, connection: Connection) -> Box<dyn Carrier> {
        Box::new(Self { socket: BufReader::with_capacity(32 << 10, socket), connection, fault: None })
    }

    /// Returns whether the socket has taken everything.
    fn write_records(&mut self) -> io::Result<bool> {
        while self.connection.wants_write() {
            if unless_blocked(self.connection.write_tls(self.socket.get_mut()))?.is_none() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns 0 if there is nothing more for now.
    fn decrypt(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            match unless_blocked(self.connection.reader().read(buffer))? {
                Some(0) => return Err(closed()),
                Some(length) => return Ok(length),
                None => {}
            }
            match unless_blocked(self.connection.read_tls(&mut self.socket))? {
                Some(0) => return Err(closed()),
                Some(_) => _ = self.connection.process_new_packets().map_err(explain)?,
                None => return Ok(0),
            }
        }
    }
}

impl Carrier for Encrypted {
    fn connected(&mut self) -> io::Result<Option<SocketAddr>> {
        self.socket.get_mut().connected()
    }

    fn receive(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut filled = 0;
        while filled < buffer.len() && self.fault.is_none() {
            match self.decrypt(&mut buffer[filled..]) {
                Ok(0) => break,
                Ok(length) => filled += length,
                Err(fault) => self.fault = Some(fault),
            }
        }
        self.fault.take_if(|_| filled == 0).map_or(Ok(filled), Err)
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        let mut taken = 0;
        // Until the handshake has proved the other end, rustls only keeps what it is given.
        while self.write_records()? && taken < bytes.len() {
            match self.connection.writer().write(&bytes[taken..])? {
                0 => break,
                length => taken += length,
            }
        }
        Ok(taken)
    }

    fn finish(&mut self) {
        // An alert tells the other end why.
        _ = self.write_records();
        self.socket.get_mut().finish();
    }
}

fn explain(error: Error) -> io::Error {
    use AlertDescription::{BadCertificate, CertificateExpired, DecryptError, UnknownCA};
    let reason = match error {
        Error::InvalidMessage(InvalidMessage::InvalidContentType) => "this node uses TLS, and it does not".into(),
        Error::InvalidCertificate(CertificateError::UnknownIssuer | CertificateError::BadSignature) => {
            "its TLS certificate is not from this node's authority".into()
        }
        Error::AlertReceived(alert @ (BadCertificate | CertificateExpired | DecryptError | UnknownCA)) => {
            format!("it does not accept this node's TLS certificate ({alert:?})")
        }
        error => format!("TLS failed: {error}"),
    };
    io::Error::new(io::ErrorKind::InvalidData, reason)
}
