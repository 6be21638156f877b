//! Whom a client trusts, and how it proves itself.

use anyhow::{Context, Result, ensure};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio_rustls::TlsConnector;
use tokio_rustls::rustls::client::danger::{
    HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier,
};
use tokio_rustls::rustls::client::{WebPkiServerVerifier, verify_server_name};
use tokio_rustls::rustls::crypto::{CryptoProvider, ring};
use tokio_rustls::rustls::pki_types::{
    CertificateDer, PrivateKeyDer, ServerName, UnixTime, pem::PemObject,
};
use tokio_rustls::rustls::server::ParsedCertificate;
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
            Some(format!(
                " --{name} {}",
                crate::support::text::quote(&path.as_ref()?.to_string_lossy())
            ))
        };
        files.into_iter().filter_map(flag).collect()
    }

    pub(super) fn connector(&self) -> Result<TlsConnector> {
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
        let Some(cert) = &self.cert else {
            return Ok(Arc::new(builder.with_no_client_auth()).into());
        };
        let path = self.key.as_ref().unwrap_or(cert);
        let key = PrivateKeyDer::from_pem_file(path);
        let key = key.with_context(|| {
            format!("{}: cannot read a private key; --key FILE names one", path.display())
        })?;
        let config = builder.with_client_auth_cert(certificates(cert)?, key);
        Ok(Arc::new(config.with_context(|| format!("{}: does not fit its key", cert.display()))?)
            .into())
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
    error.chain().any(|it| it.is::<Error>() || inner(it) == Some(true))
}

fn certificates(path: &Path) -> Result<Vec<CertificateDer<'static>>> {
    let all = CertificateDer::pem_file_iter(path).and_then(Iterator::collect::<Result<Vec<_>, _>>);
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
