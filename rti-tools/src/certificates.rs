//! `tactus certificates`: a small authority, and certificates from it, for TLS between hosts.

use std::error::Error;
use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use rcgen::{
    BasicConstraints, CertificateParams, DnType, ExtendedKeyUsagePurpose, IsCa, Issuer, KeyPair, KeyUsagePurpose,
};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// The name of its files.
const AUTHORITY: &str = "authority";
const AUTHORITY_SUBJECT: &str = "Tactus authority";

/// Makes a certificate and a key for each host, and prints the RID lines that turn TLS on.
///
/// Each host needs authority.pem and its own two files. Keep authority.key to yourself: whoever has it can make more
/// certificates. No file is ever overwritten.
#[derive(clap::Args)]
pub struct Arguments {
    /// Where the files go. An authority that is already there is used again.
    #[arg(value_name = "DIR")]
    directory: PathBuf,
    /// A label for each host. It need not be the host's name.
    #[arg(value_name = "NAME", required = true)]
    names: Vec<String>,
}

pub fn main(arguments: &Arguments) -> ExitCode {
    crate::inspect::exit_code("tactus", run(arguments, &mut io::stdout()))
}

fn run(Arguments { directory, names }: &Arguments, output: &mut impl Write) -> Result<()> {
    names.iter().try_for_each(|name| check_name(name))?;
    let directory = std::path::absolute(directory)?;
    if directory.to_str().is_none_or(|text| text.contains(['"', '\n'])) {
        Err(format!("a RID file cannot name {directory:?}; choose a UTF-8 path with no quote or newline"))?;
    }
    let authority = Files::of(&directory, AUTHORITY);
    let (has_authority, hosts) = (authority.exist()?, names.iter().map(|name| (name, Files::of(&directory, name))));
    for (_, files) in hosts.clone() {
        if files.exist()? && !has_authority {
            return Err(format!("{:?} is there, but not the authority that signed it", files.certificate).into());
        }
    }

    fs::create_dir_all(&directory).map_err(|error| format!("cannot make {directory:?}: {error}"))?;
    let key = if has_authority { load_authority(&authority)? } else { make_authority(&authority)? };
    let issuer = Issuer::new(authority_parameters(), key);
    for (name, files) in hosts {
        if files.exist()? {
            writeln!(output, ";; For {name}, which has a certificate already:")?;
        } else {
            let key = KeyPair::generate()?;
            files.write(&host_parameters(name).signed_by(&key, &issuer)?.pem(), &key)?;
            writeln!(output, ";; For {name}:")?;
        }
        writeln!(output, "(RTI (Tactus (Tls (Authority \"{}\")", authority.certificate.display())?;
        writeln!(output, "                  (Certificate \"{}\")", files.certificate.display())?;
        writeln!(output, "                  (Key \"{}\"))))", files.key.display())?;
    }
    Ok(())
}

fn check_name(name: &str) -> Result<()> {
    let is_plain = name.starts_with(|c: char| c.is_ascii_alphanumeric())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || matches!(c, '.' | '-' | '_'));
    if name.eq_ignore_ascii_case(AUTHORITY) {
        Err(format!("the name {name:?} is kept for the authority's own files").into())
    } else if !is_plain || name.len() > 64 {
        Err(format!("the name {name:?} must be a letter or digit, and up to 63 more of these or `.`, `-`, `_`").into())
    } else {
        Ok(())
    }
}

fn authority_parameters() -> CertificateParams {
    let mut parameters = CertificateParams::default();
    parameters.distinguished_name.push(DnType::CommonName, AUTHORITY_SUBJECT);
    parameters.is_ca = IsCa::Ca(BasicConstraints::Constrained(0));
    parameters.key_usages = vec![KeyUsagePurpose::KeyCertSign];
    parameters
}

/// Any node both dials and answers.
fn host_parameters(name: &str) -> CertificateParams {
    let mut parameters = CertificateParams::default();
    parameters.distinguished_name.push(DnType::CommonName, name);
    parameters.is_ca = IsCa::ExplicitNoCa;
    parameters.use_authority_key_identifier_extension = true;
    parameters.key_usages = vec![KeyUsagePurpose::DigitalSignature];
    parameters.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth, ExtendedKeyUsagePurpose::ClientAuth];
    parameters
}

fn make_authority(files: &Files) -> Result<KeyPair> {
    let key = KeyPair::generate()?;
    files.write(&authority_parameters().self_signed(&key)?.pem(), &key)?;
    Ok(key)
}

/// Refuses an authority that was made elsewhere, since what we signed in its name would not be accepted.
fn load_authority(files: &Files) -> Result<KeyPair> {
    fn parse<T, E: Error>(path: &Path, parse: impl Fn(&str) -> std::result::Result<T, E>) -> Result<T> {
        let parsed = fs::read_to_string(path).map(|text| parse(&text).map_err(|error| error.to_string()));
        let parsed = parsed.unwrap_or_else(|error| Err(error.to_string()));
        Ok(parsed.map_err(|why| format!("cannot read {path:?}: {why}"))?)
    }
    let (key, certificate) =
        (parse(&files.key, KeyPair::from_pem)?, parse(&files.certificate, |text| pem::parse(text))?);
    let holds = |part: &[u8]| certificate.contents().windows(part.len()).any(|window| window == part);
    if !holds(key.public_key_raw()) || !holds(AUTHORITY_SUBJECT.as_bytes()) {
        Err(format!("{:?} and {:?} were not made together by this command", files.certificate, files.key))?;
    }
    Ok(key)
}

struct Files {
    certificate: PathBuf,
    key: PathBuf,
}

impl Files {
    fn of(directory: &Path, name: &str) -> Self {
        Self { certificate: directory.join(format!("{name}.pem")), key: directory.join(format!("{name}.key")) }
    }

    /// One without the other is an error.
    fn exist(&self) -> Result<bool> {
        match (self.certificate.exists(), self.key.exists()) {
            (true, false) => Err(format!("{:?} is there without {:?}", self.certificate, self.key).into()),
            (false, true) => Err(format!("{:?} is there without {:?}", self.key, self.certificate).into()),
            (both, _) => Ok(both),
        }
    }

    fn write(&self, certificate: &str, key: &KeyPair) -> Result<()> {
        let files = [(&self.key, &key.serialize_pem()[..], 0o600), (&self.certificate, certificate, 0o644)];
        for (path, text, mode) in files {
            let file = OpenOptions::new().write(true).create_new(true).mode(mode).open(path);
            let written: io::Result<()> = file.and_then(|mut file| file.write_all(text.as_bytes()));
            written.map_err(|error| format!("cannot write {path:?}: {error}"))?;
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::PermissionsExt;

    use super::*;

    struct Directory(PathBuf);

    impl Directory {
        fn new(test: &str) -> Self {
            Self(std::env::temp_dir().join(format!("tactus (certificates) {test} {}", std::process::id())))
        }

        fn run(&self, names: &[&str]) -> Result<String> {
            let (mut output, names) = (Vec::new(), names.iter().map(|&name| name.into()).collect());
            run(&Arguments { directory: self.0.clone(), names }, &mut output)?;
            Ok(String::from_utf8(output)?)
        }

        fn read(&self, name: &str) -> Vec<u8> {
            fs::read(self.0.join(name)).unwrap()
        }
    }

    impl Drop for Directory {
        fn drop(&mut self) {
            _ = fs::remove_dir_all(&self.0);
        }
    }

    #[test]
    fn the_output_is_a_rid_file_that_names_the_files_and_keys_are_private() {
        let directory = Directory::new("output");
        let rid = fed_parser::parse_rid(directory.run(&["quay.example"]).unwrap().as_bytes()).unwrap();
        let settings = rid.value.settings(None, None);
        let named = [settings.tls_authority, settings.tls_certificate, settings.tls_key].map(Option::unwrap);
        assert_eq!(named, ["authority.pem", "quay.example.pem", "quay.example.key"].map(|name| directory.0.join(name)));
        assert!(named.iter().all(|path| path.exists()));
        for key in ["authority.key", "quay.example.key"] {
            assert_eq!(fs::metadata(directory.0.join(key)).unwrap().permissions().mode() & 0o777, 0o600);
        }
    }

    #[test]
    fn a_second_run_adds_hosts_and_changes_nothing_that_is_there() {
        let directory = Directory::new("again");
        directory.run(&["east"]).unwrap();
        let contents = || ["authority.pem", "authority.key", "east.pem", "east.key"].map(|name| directory.read(name));
        let before = contents();
        assert!(directory.run(&["east", "west"]).unwrap().contains("east, which has a certificate already"));
        assert_eq!(contents(), before);
        assert_ne!(directory.read("west.key"), directory.read("east.key"));
    }

    #[test]
    fn a_bad_name_or_a_damaged_authority_is_an_error_that_writes_nothing() {
        let directory = Directory::new("errors");
        for name in ["../up", "", "two words", "Authority"] {
            assert!(directory.run(&["good", name]).unwrap_err().to_string().contains(&format!("{name:?}")));
        }
        assert!(!directory.0.exists());

        directory.run(&["east"]).unwrap();
        fs::write(directory.0.join("authority.key"), directory.read("east.key")).unwrap();
        assert!(directory.run(&["west"]).unwrap_err().to_string().contains("were not made together"));
        fs::remove_file(directory.0.join("authority.key")).unwrap();
        assert!(directory.run(&["west"]).unwrap_err().to_string().contains("is there without"));
        assert!(!directory.0.join("west.key").exists());
    }
}
