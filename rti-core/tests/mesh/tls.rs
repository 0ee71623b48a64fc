use std::path::PathBuf;

use mio::Poll;
use net::TlsFiles;
use rcgen::{BasicConstraints, CertificateParams, CertifiedIssuer, IsCa, KeyPair};
use rti_core::mesh::{Mesh, MeshConfig};

use crate::network::{HUB, Network, config, tokens};

/// A new authority and one certificate of it, in files that last as long as this does.
struct Credentials(PathBuf);

impl Credentials {
    fn new() -> Self {
        let directory = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("tls-{}", fastrand::u64(..)));
        std::fs::create_dir_all(&directory).unwrap();
        let mut parameters = CertificateParams::default();
        parameters.is_ca = IsCa::Ca(BasicConstraints::Unconstrained);
        let authority = CertifiedIssuer::self_signed(parameters, KeyPair::generate().unwrap()).unwrap();
        let key = KeyPair::generate().unwrap();
        let certificate = CertificateParams::new(["elsewhere".into()]).unwrap().signed_by(&key, &authority).unwrap();
        for (name, pem) in [("authority", authority.pem()), ("host", certificate.pem()), ("key", key.serialize_pem())] {
            std::fs::write(directory.join(name), pem).unwrap();
        }
        Self(directory)
    }

    fn files(&self) -> TlsFiles {
        TlsFiles { authority: self.0.join("authority"), certificate: self.0.join("host"), key: self.0.join("key") }
    }
}

impl Drop for Credentials {
    fn drop(&mut self) {
        _ = std::fs::remove_dir_all(&self.0);
    }
}

fn secure(files: TlsFiles) -> MeshConfig {
    MeshConfig { tls: Some(files), ..config() }
}

#[test]
fn nothing_travels_in_the_clear_or_by_udp() {
    let credentials = Credentials::new();
    let config = secure(credentials.files());
    let mut net = Network::with_hub(config.clone());
    let (a, b) = (net.join_by_proxy(config.clone()), net.join(config));
    for count in 1..=50 {
        net[a].mesh().send_lossy(&[(HUB, b"TOP ")], 0, b"SECRET");
        net.until(|net| net[HUB].from(a) == vec![b"TOP SECRET"; count]);
    }
    assert_eq!(net[a].counters(HUB).datagrams.sent, 0);
    assert!(!net.proxies[0].seen.windows(6).any(|bytes| bytes == b"SECRET" || bytes == b"TACTUS"));
    net.transfer(a, b, &crate::reliable::assorted());
    net.until(|net| net[a].is_direct(b));
}

#[test]
fn encrypted_connections_that_keep_breaking_lose_and_repeat_nothing() {
    let credentials = Credentials::new();
    let config = secure(credentials.files());
    crate::failures::stream_through_breaks(&mut Network::with_hub(config.clone()), &config);
}

#[test]
fn a_mismatch_is_explained_and_admits_nobody() {
    let (ours, theirs) = (Credentials::new(), Credentials::new());
    let unsigned = TlsFiles { authority: ours.files().authority, ..theirs.files() };
    for (hub, edge, expected) in [
        (secure(ours.files()), config(), "it uses TLS, and this node does not"),
        (config(), secure(ours.files()), "this node uses TLS, and it does not"),
        (secure(ours.files()), secure(theirs.files()), "its TLS certificate is not from this node's authority"),
        (secure(ours.files()), secure(unsigned), "it does not accept this node's TLS certificate"),
    ] {
        let mut net = Network::with_hub(hub);
        let reason = net.refusal(net.address(HUB), edge);
        assert!(reason.contains(expected) && reason.contains(&net.address(HUB).to_string()), "{reason}");
        net.until(|net| !net[HUB].logs.is_empty());
        assert!(net[HUB].events.is_empty() && net[HUB].logs.len() == 1 && net[HUB].logs[0].contains("TLS"));
    }
}

#[test]
fn a_file_that_is_missing_or_wrong_is_named() {
    let (ours, theirs) = (Credentials::new(), Credentials::new());
    for (files, expected) in [
        (TlsFiles { key: PathBuf::new(), ..ours.files() }, "the RID file's Tls section lacks `Key`"),
        (TlsFiles { authority: ours.0.join("gone"), ..ours.files() }, "gone\": No such file"),
        (TlsFiles { certificate: ours.files().key, ..ours.files() }, "key\": it holds no certificate"),
        (TlsFiles { key: theirs.files().key, ..ours.files() }, "host\": with the key"),
    ] {
        let error = Mesh::hub(HUB, "127.0.0.1:0", None, secure(files), tokens(&Poll::new().unwrap()));
        let error = error.err().unwrap().to_string();
        assert!(error.contains(expected), "{error}");
    }
}
