//! The system under test as a command that `modeoff` runs: `--run` and `--replicas`.

use crate::child::{Child, remove_proxies};
use crate::http::{client::Endpoint, tls::Access};
use crate::subject::{Output, Process};
use crate::{Clock, lock};
use crate::{
    secrets::Secrets,
    text::{quote, shorten},
};
use anyhow::{Context, Result, bail, ensure};
use base64::prelude::{BASE64_STANDARD, Engine};
use futures_util::future::{BoxFuture, try_join_all};
use std::io::Write;
use std::net::{Ipv4Addr, TcpListener};
use std::process::Stdio;
use std::sync::{Arc, Mutex, OnceLock};
use std::time::Duration;
use tempfile::NamedTempFile;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, BufReader};
use tokio::time::{Instant, sleep, timeout};

const PORT: &str = "{port}";
pub const USUAL_URL: &str = "http://127.0.0.1:{port}";
/// Below the ports that systems give to outgoing connections, one of which could take it during a restart.
const PORTS: std::ops::Range<u16> = 15_000..32_000;
const GLANCE: Duration = Duration::from_millis(25);
const TIME_TO_DIE: Duration = Duration::from_secs(5);
const LONGEST_LINE: u64 = 1 << 20;
/// Runs `$1`. Its input ends when `modeoff` does, even by SIGKILL, and the whole group is then killed.
const WITH_WATCHDOG: &str = r#"exec 3<&0 </dev/null; ( (read -r _ <&3; kill -KILL 0) >/dev/null 2>&1 & ); exec 3<&-; eval "$1""#;
/// Where curl, OpenSSL, Python and Node look for authorities.
const TRUST_VARIABLES: [&str; 4] =
    ["SSL_CERT_FILE", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS"];

/// What `--run` was given.
#[derive(Clone)]
pub struct Command {
    pub line: String,
    pub replicas: u8,
    /// Where each replica serves, with `{port}` for its port.
    pub url: String,
}

/// What shows that a replica has started.
pub struct Readiness {
    /// Below its URL. Any answer there will do, but for a 5xx.
    pub path: &'static str,
    /// What to POST there. Without it, the request is a GET.
    pub body: Option<&'static [u8]>,
    pub within: Duration,
    /// What gives it longer.
    pub setting: &'static str,
}

/// A proxy that the command is to call its acquirer through.
pub struct Proxy<'a> {
    pub url: &'a str,
    /// The certificate that it signs with, as PEM.
    pub authority: &'a str,
    /// The acquirer's hosts.
    pub hosts: Vec<&'a str>,
}

/// A command's replicas. Dropping it kills them, and all that they have started.
pub struct Replicas {
    pub endpoints: Vec<Endpoint>,
    line: String,
    ports: Vec<u16>,
    variables: Vec<(&'static str, String)>,
    readiness: Readiness,
    /// `None` while one is down on purpose.
    children: Mutex<Vec<Option<Child>>>,
    clock: OnceLock<Arc<Clock>>,
    output: Arc<Output>,
    _files: Vec<NamedTempFile>,
}

impl Command {
    /// `--run` and `--replicas`, without their secrets.
    pub fn flags(&self, secrets: &mut Secrets) -> String {
        let count = if self.replicas > 1 {
            format!(" --replicas {}", self.replicas)
        } else {
            String::new()
        };
        format!("--run {}{count}", quote(&secrets.hide_command(&self.line)))
    }

    /// Gives the replicas, of which none runs yet.
    pub fn prepare(
        &self,
        access: &Access,
        acquirer: Option<Proxy>,
        readiness: Readiness,
    ) -> Result<Replicas> {
        ensure!(!self.line.trim().is_empty(), "--run: the command is empty");
        ensure!(
            self.replicas == 1 || self.url.contains(PORT),
            "with --replicas, the URL needs {PORT} in place of its port"
        );
        let own_port = self.url.parse::<hyper::Uri>().ok().and_then(|url| url.port_u16());
        let ports =
            own_port.map_or_else(|| free_ports(self.replicas.into()), |port| Ok(vec![port]))?;
        let endpoint =
            |port: &u16| Endpoint::new(&self.url.replace(PORT, &port.to_string()), access);
        let (mut variables, mut files) = (Vec::new(), Vec::new());
        if let Some(Proxy { url, authority, hosts }) = acquirer {
            let file = write_authorities(authority)?;
            variables.extend(
                ["MODEOFF_ACQUIRER_URL", "HTTPS_PROXY", "https_proxy"]
                    .map(|name| (name, url.to_owned())),
            );
            variables.extend(TRUST_VARIABLES.map(|name| (name, file.path().display().to_string())));
            let mut script = NamedTempFile::with_suffix(".cjs")?;
            script.write_all(include_bytes!("node-proxy.cjs"))?;
            let options = std::env::var("NODE_OPTIONS").unwrap_or_default();
            variables.extend([
                ("NODE_USE_ENV_PROXY", "1".into()),
                ("NODE_OPTIONS", format!("{options} --require {:?}", script.path())),
                ("MODEOFF_ACQUIRER_HOSTS", hosts.join(",")),
            ]);
            files = vec![file, script];
        }
        Ok(Replicas {
            endpoints: ports.iter().map(endpoint).collect::<Result<_>>()?,
            line: self.line.clone(),
            children: Mutex::new(ports.iter().map(|_| None).collect()),
            ports,
            variables,
            readiness,
            clock: OnceLock::new(),
            output: Arc::default(),
            _files: files,
        })
    }
}

/// A command line that ends when `modeoff` does, however that ends.
pub fn in_shell(line: &str) -> tokio::process::Command {
    let mut command = tokio::process::Command::new(if cfg!(unix) { "sh" } else { "cmd" });
    command.args(if cfg!(unix) { vec!["-c", WITH_WATCHDOG, "sh", line] } else { vec!["/C", line] });
    command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null());
    command
}

fn free_ports(count: usize) -> Result<Vec<u16>> {
    let tries = std::iter::repeat_with(|| fastrand::u16(PORTS)).take(1000);
    let taken = Vec::from_iter(
        tries
            .filter_map(|port| Some((port, TcpListener::bind((Ipv4Addr::LOCALHOST, port)).ok()?)))
            .take(count),
    );
    ensure!(taken.len() == count, "--run: no port is free");
    Ok(taken.into_iter().map(|(port, _)| port).collect())
}

/// The system's own are there too, so that a connector still trusts its database.
fn write_authorities(own: &str) -> Result<NamedTempFile> {
    let mut file =
        NamedTempFile::with_suffix(".pem").context("cannot write the proxy's certificate")?;
    file.write_all(own.as_bytes())?;
    for certificate in rustls_native_certs::load_native_certs().certs {
        let text = BASE64_STANDARD.encode(certificate);
        let lines = Vec::from_iter(text.as_bytes().chunks(64).map(String::from_utf8_lossy));
        writeln!(
            file,
            "-----BEGIN CERTIFICATE-----\n{}\n-----END CERTIFICATE-----",
            lines.join("\n")
        )?;
    }
    Ok(file)
}

impl Replicas {
    /// Each replica that is started from now on has this clock.
    pub fn put_on(&self, clock: Arc<Clock>) {
        _ = self.clock.set(clock);
    }

    /// One after the other, as the first may have a database to set up.
    pub async fn start(&self) -> Result<()> {
        for replica in 0..self.ports.len() {
            let endpoint = &self.endpoints[replica];
            ensure!(
                !is_listening(endpoint).await,
                "--run: something else already serves {}",
                endpoint.name()
            );
            self.start_replica(replica).await?;
        }
        Ok(())
    }

    async fn start_replica(&self, replica: usize) -> Result<()> {
        let child = self.spawn(self.ports[replica])?;
        lock(&self.children)[replica] = Some(child);
        let (endpoint, started) = (&self.endpoints[replica], Instant::now());
        let mut trouble = "did not open its port";
        while started.elapsed() < self.readiness.within {
            if let Some(reason) = self.ended_by_itself().await {
                bail!(reason);
            }
            match timeout(
                self.readiness.within.saturating_sub(started.elapsed()),
                status_at(endpoint, &self.readiness),
            )
            .await
            {
                Ok(Some(status)) if status < 500 => return Ok(()),
                Ok(None) => {}
                _ => {
                    trouble = if self.readiness.path.is_empty() {
                        "did not answer"
                    } else {
                        "did not serve its manifest"
                    }
                }
            }
            sleep(GLANCE).await;
        }
        let (name, limit) = (endpoint.name(), humantime::format_duration(self.readiness.within));
        bail!(self.with_output(format!(
            "the command of --run {trouble} at {name} within {limit}. The port is in PORT and in {PORT}, and {} gives it longer", self.readiness.setting
        )))
    }

    fn spawn(&self, port: u16) -> Result<Child> {
        let mut command = in_shell(&self.line.replace(PORT, &port.to_string()));
        command.stdout(Stdio::piped()).stderr(Stdio::piped());
        // Another proxy, or an exception from ours, would let a request past the acquirer's.
        if !self.variables.is_empty() {
            remove_proxies(&mut command);
        }
        command
            .envs(self.variables.iter().cloned())
            .envs(self.clock.get().iter().flat_map(|clock| clock.variables()))
            .env("PORT", port.to_string())
            .env("PYTHONUNBUFFERED", "1");
        let mut child = Child::start(&mut command, "run")?;
        child.process.stdout.take().map(|pipe| tokio::spawn(read_lines(pipe, self.output.clone())));
        child.process.stderr.take().map(|pipe| tokio::spawn(read_lines(pipe, self.output.clone())));
        Ok(child)
    }

    async fn ended_by_itself(&self) -> Option<String> {
        let status = lock(&self.children)
            .iter_mut()
            .flatten()
            .find_map(|child| child.process.try_wait().ok()?)?;
        // Time for its last lines to be read.
        sleep(4 * GLANCE).await;
        Some(self.with_output(format!("the command of --run ended by itself ({status})")))
    }

    fn with_output(&self, reason: String) -> String {
        let lines = self.output.last_lines();
        if lines.is_empty() {
            return reason + ". It wrote nothing";
        }
        let lines = Vec::from_iter(lines.iter().map(|line| shorten(line.trim(), 2000)));
        format!("{reason}. Its last output: {}", lines.join(" | "))
    }

    async fn await_death(&self, endpoint: &Endpoint) -> Result<()> {
        let started = Instant::now();
        while is_listening(endpoint).await {
            ensure!(
                started.elapsed() < TIME_TO_DIE,
                "{} still serves. The command of --run must stay in the foreground, and not start a daemon or a container",
                endpoint.name()
            );
            sleep(GLANCE).await;
        }
        Ok(())
    }
}

impl Process for Replicas {
    fn failure(&self) -> BoxFuture<'_, String> {
        Box::pin(async {
            loop {
                match self.ended_by_itself().await {
                    Some(reason) => return reason,
                    None => sleep(GLANCE).await,
                }
            }
        })
    }

    fn restart(&self) -> BoxFuture<'_, Result<()>> {
        Box::pin(async {
            lock(&self.children).fill_with(|| None);
            try_join_all(self.endpoints.iter().map(|endpoint| self.await_death(endpoint))).await?;
            try_join_all((0..self.ports.len()).map(|replica| self.start_replica(replica)))
                .await
                .map(drop)
        })
    }

    fn output(&self) -> Option<&Output> {
        Some(&self.output)
    }
}

async fn is_listening(endpoint: &Endpoint) -> bool {
    matches!(timeout(TIME_TO_DIE, endpoint.connect()).await, Ok(Ok(_)))
}

/// The HTTP status of its answer, if it gives one.
async fn status_at(endpoint: &Endpoint, Readiness { path, body, .. }: &Readiness) -> Option<u16> {
    let method = if body.is_some() { hyper::Method::POST } else { hyper::Method::GET };
    let body = body.unwrap_or_default().into();
    let request = endpoint.request(method, path, &Default::default(), body).ok()?;
    Some(endpoint.connect().await.ok()?.send(request, 1 << 20).await.ok()?.status)
}

async fn read_lines(pipe: impl AsyncRead + Unpin, output: Arc<Output>) {
    let (mut pipe, mut line) = (BufReader::new(pipe), Vec::new());
    while (&mut pipe)
        .take(LONGEST_LINE)
        .read_until(b'\n', &mut line)
        .await
        .is_ok_and(|read| read > 0)
    {
        output.add(&String::from_utf8_lossy(&line));
        line.clear();
    }
}
