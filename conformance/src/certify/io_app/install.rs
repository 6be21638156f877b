//! Puts the host's source on disk, and its compiler in the user's cache.

use crate::support::child::Child;
use crate::support::text::{Secrets, sha256};
use anyhow::{Context, Result, ensure};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::{env, fs, process::Stdio, time::Duration};
use tokio::{process::Command, time::timeout};

const PACKAGE: &str = include_str!("host/package.json");
const OLDEST_NODE: u32 = 20;
const PATIENCE: Duration = Duration::from_secs(180);

macro_rules! sources {
    ($($name:literal)*) => { [$(($name, include_str!(concat!("host/", $name))),)*] };
}

pub fn write_host(folder: &Path) -> Result<()> {
    let sources = sources! {
        "package.json" "api.js" "channel.js" "context.js" "framework.js" "http-client.js" "instance.js" "load.js"
        "main.js" "network.js" "routes.js" "storage.js"
    };
    let written = sources.iter().try_for_each(|(name, text)| fs::write(folder.join(name), text));
    written.with_context(|| format!("cannot write to {}", folder.display()))
}

pub async fn check_node() -> Result<()> {
    let need = || format!("--io-app needs Node {OLDEST_NODE} or later, and npm");
    let version = output(Command::new("node").arg("--version")).await.with_context(need)?;
    let major = version.trim_start_matches('v').split('.').next().and_then(|it| it.parse().ok());
    ensure!(major >= Some(OLDEST_NODE), "{}, and this is Node {version}", need());
    Ok(())
}

/// The folder that has esbuild. npm fetches it the first time. Without a cache, it goes in `scratch`.
pub async fn compiler(scratch: &Path) -> Result<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|it| it.is_absolute());
    let own = variable("XDG_CACHE_HOME").or(variable("LOCALAPPDATA"));
    let cache = own.or(variable("HOME").map(|it| it.join(".cache"))).map(|it| it.join("modeoff"));
    let is_writable =
        |it: &PathBuf| fs::create_dir_all(it).and_then(|()| tempfile::tempfile_in(it)).is_ok();
    let cache = cache.filter(is_writable).unwrap_or(scratch.into());
    let folder = cache.join(format!("esbuild-{}", &sha256(PACKAGE)[..8]));
    if !folder.is_dir() {
        let fresh = tempfile::tempdir_in(&cache)?;
        fs::write(fresh.path().join("package.json"), PACKAGE)?;
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.args(["install", "--ignore-scripts", "--no-audit", "--no-fund"]).current_dir(&fresh);
        output(&mut npm).await.context("cannot install esbuild, which compiles the app")?;
        // Another run may have got there first, which is as good.
        _ = fs::rename(&fresh, &folder);
    }
    Ok(folder)
}

async fn output(command: &mut Command) -> Result<String> {
    let (mut said, mut start) = (tempfile::tempfile()?, Vec::new());
    command.stdin(Stdio::null()).stdout(said.try_clone()?).stderr(said.try_clone()?);
    let status = timeout(PATIENCE, Child::start(command, "run")?.process.wait()).await??;
    said.rewind()?;
    said.take(4096).read_to_end(&mut start)?;
    let text = Secrets::default().excerpt(&start, 400).trim().to_owned();
    ensure!(status.success(), "it ended with {status}: {text}");
    Ok(text)
}
