//! Whom a client trusts, and how it proves itself.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{ResolvesClientCert, WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::{
    CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject,
};
use tokio_rustls::rustls::server::ParsedCertificate;
use tokio_rustls::rustls::sign::CertifiedKey;
use tokio_rustls::rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, Error, RootCertStore, SignatureScheme,
};

/// How to reach a server over HTTPS. The files are PEM.
#[derive(Clone, Debug, Default)]
pub struct Access {
    /// Authorities, or servers' own certificates, to trust besides the system's.
    pub ca: Option<PathBuf>,
    /// The client's certificate, and its key unless `key` has that.
    pub cert: Option<PathBuf>,
    pub key: Option<PathBuf>,
    /// A proxy to use in place of the one that `HTTPS_PROXY` names.
    pub proxy: Option<String>,
}

impl Access {
    /// The flags that say the same, each after a space.
    pub fn flags(&self) -> String {
        let files = [("ca", &self.ca), ("cert", &self.cert), ("key", &self.key)];
        let flag = |(name, path): (&str, &Option<PathBuf>)| {
            Some(format!(" --{name} {}", crate::text::quote(&path.as_ref()?.to_string_lossy())))
        };
        files.into_iter().filter_map(flag).collect()
    }

    pub(super) fn client(&self) -> Result<Client> {
        let named = self.ca.as_deref().map(certificates).transpose()?.unwrap_or_default();
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        roots.add_parsable_certificates(named.iter().cloned());
        let usual = WebPkiServerVerifier::builder_with_provider(roots.into(), provider()).build();
        let usual = usual.context("this system trusts no authority; --ca FILE names one")?;
        let builder = ClientConfig::builder_with_provider(provider())
            .with_safe_default_protocol_versions()?
            .dangerous()
            .with_custom_certificate_verifier(Arc::new(Verifier { usual, named }));
        let (key, was_asked_for, was_accepted) =
            (self.certified_key()?, AtomicBool::new(false), AtomicBool::new(false));
        let certificate = Arc::new(OwnCertificate { key, was_asked_for, was_accepted });
        let connector = Arc::new(builder.with_client_cert_resolver(certificate.clone())).into();
        Ok(Client { connector, certificate })
    }

    fn certified_key(&self) -> Result<Option<Arc<CertifiedKey>>> {
        let Some(cert) = &self.cert else { return Ok(None) };
        let path = self.key.as_ref().unwrap_or(cert);
        let key = PrivateKeyDer::from_pem_slice(&read_pem(path)?);
        let key = key.with_context(|| {
            format!("{}: cannot read a private key; --key FILE names one", path.display())
        })?;
        let certified = CertifiedKey::from_der(certificates(cert)?, key, &provider());
        let certified =
            certified.with_context(|| format!("{}: does not fit its key", cert.display()))?;
        Ok(Some(Arc::new(certified)))
    }
}

#[derive(Clone)]
pub(super) struct Client {
    pub connector: TlsConnector,
    pub certificate: Arc<OwnCertificate>,
}

/// The client's certificate, or its lack of one, and what the server has made of that.
///
/// Under TLS 1.3 a server refuses a certificate only after the handshake. Its alert then races with
/// the request and with the close of the connection, so the alert cannot be relied on.
#[derive(Debug)]
pub(super) struct OwnCertificate {
    key: Option<Arc<CertifiedKey>>,
    was_asked_for: AtomicBool,
    was_accepted: AtomicBool,
}

impl OwnCertificate {
    /// Whether the server has asked for it, and has never answered a request.
    pub(crate) fn is_in_doubt(&self) -> bool {
        self.was_asked_for.load(Ordering::SeqCst) && !self.was_accepted.load(Ordering::SeqCst)
    }

    pub(crate) fn note_accepted(&self) {
        self.was_accepted.store(true, Ordering::SeqCst);
    }
}

impl ResolvesClientCert for OwnCertificate {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        self.was_asked_for.store(true, Ordering::SeqCst);
        self.key.clone()
    }

    fn has_certs(&self) -> bool {
        self.key.is_some()
    }
}

#[derive(Debug)]
pub(super) struct CertificateRefused;

impl std::error::Error for CertificateRefused {}

impl std::fmt::Display for CertificateRefused {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("the server asked for a client certificate, and then closed the connection")
    }
}

/// The other provider adds post-quantum key exchange, but needs a much longer native build.
#[allow(deprecated)]
pub fn provider() -> Arc<CryptoProvider> {
    Arc::new(ring::default_provider())
}

/// Whether TLS is the cause of an error.
pub fn is_its_error(error: &anyhow::Error) -> bool {
    let inner = |it: &(dyn std::error::Error + 'static)| {
        Some(it.downcast_ref::<std::io::Error>()?.get_ref()?.is::<Error>())
    };
    error.chain().any(|cause| {
        cause.is::<Error>() || cause.is::<CertificateRefused>() || inner(cause) == Some(true)
    })
}

fn read_pem(path: &Path) -> Result<Vec<u8>> {
    use crate::{files, limits::PEM_BYTES};
    use std::io::Read;
    let (mut pem, name) = (Vec::new(), path.display());
    let read = files::open(path)?.take(PEM_BYTES as u64 + 1).read_to_end(&mut pem);
    read.with_context(|| format!("{name}: cannot read"))?;
    ensure!(pem.len() <= PEM_BYTES, "{name}: is larger than the limit of {} MiB", PEM_BYTES >> 20);
    Ok(pem)
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_slice_iter(&read_pem(path)?).collect::<Result<Vec<_>, _>>();
    let all = all.with_context(|| format!("{}: cannot read certificates", path.display()))?;
    ensure!(!all.is_empty(), "{}: holds no certificate in PEM form", path.display());
    Ok(all)
}

/// Also trusts a server that shows one of the named certificates itself. `openssl req -x509` marks
/// its certificate as an authority's and gives it no host name, so the usual checks refuse it.
#[derive(Debug)]
struct Verifier {
    usual: Arc<WebPkiServerVerifier>,
    named: Vec<CertificateDer<'static>>,
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        own: &CertificateDer,
        chain: &[CertificateDer],
        host: &ServerName,
        ocsp: &[u8],
        now: UnixTime,
    ) -> Result<ServerCertVerified, Error> {
        use CertificateError::{Expired, ExpiredContext, NotValidForNameContext};
        match self.usual.verify_server_cert(own, chain, host, ocsp, now) {
            expired @ Err(Error::InvalidCertificate(Expired | ExpiredContext { .. })) => expired,
            Err(_) if self.named.contains(own) => {
                match verify_server_name(&ParsedCertificate::try_from(own)?, host) {
                    Err(Error::InvalidCertificate(NotValidForNameContext {
                        presented, ..
                    })) if presented.is_empty() => Ok(()),
                    named => named,
                }
                .map(|()| ServerCertVerified::assertion())
            }
            usual => usual,
        }
    }

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        cert: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls12_signature(message, cert, signed)
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        cert: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Result<HandshakeSignatureValid, Error> {
        self.usual.verify_tls13_signature(message, cert, signed)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.usual.supported_verify_schemes()
    }
}
