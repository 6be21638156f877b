//! Puts the host's source on disk, and the npm packages that it needs in the user's cache.

use anyhow::{Context, Result, ensure};
use modeoff_common::child::Child;
use modeoff_common::{secrets::Secrets, text::sha256};
use std::io::{Read, Seek};
use std::path::{Path, PathBuf};
use std::{env, fs, process::Stdio, time::Duration};
use tokio::{process::Command, time::timeout};

const OLDEST_NODE: u32 = 20;
const PATIENCE: Duration = Duration::from_secs(600);

macro_rules! files {
    ($folder:literal: $($name:literal)*) => { &[$(($name, include_str!(concat!($folder, "/", $name))),)*] };
}

type Files = &'static [(&'static str, &'static str)];

const HOST: Files = files! { "host":
    "package.json" "channel.js" "compile.js" "front.js" "main.js" "platform.js" "policies.js" "replica.js" "router.js"
    "app/framework.js" "app/handlers.js" "app/main.js" "app/network.js" "app/news.js"
    "app/pauses.js" "app/stand-ins.js"
    "services/catalog.js" "services/index.js" "services/master-data.js" "services/orders.js"
    "services/scheduler.js" "services/settings.js" "services/vbase.js" "services/where.js"
};

/// Packages whose versions and checksums a lock file fixes.
pub(crate) struct Packages {
    folder: &'static str,
    about: &'static str,
    files: Files,
}

pub(crate) const COMPILER: Packages = Packages {
    folder: "esbuild",
    about: "the compiler esbuild",
    files: files! { "packages/compiler": "package.json" "package-lock.json" },
};

pub(crate) const VTEX_CLIENT: Packages = Packages {
    folder: "vtex-client",
    about: "@vtex/api and @vtex/clients (190 MB)",
    files: files! { "packages/vtex": "package.json" "package-lock.json" },
};

fn write(files: Files, folder: &Path) -> Result<()> {
    for (name, text) in files {
        let path = folder.join(name);
        fs::create_dir_all(path.parent().unwrap_or(folder))
            .and_then(|()| fs::write(&path, text))
            .with_context(|| format!("cannot write {}", path.display()))?;
    }
    Ok(())
}

pub(crate) fn write_host(folder: &Path) -> Result<()> {
    write(HOST, folder)
}

pub(crate) async fn check_node() -> Result<()> {
    let need = || format!("--io-app needs Node {OLDEST_NODE} or later, and npm");
    let version = output(Command::new("node").arg("--version")).await.with_context(need)?;
    let major =
        version.trim_start_matches('v').split('.').next().and_then(|major| major.parse().ok());
    ensure!(major >= Some(OLDEST_NODE), "{}, and this is Node {version}", need());
    Ok(())
}

/// Whether the app has installed `@vtex/api` itself, and `@vtex/clients` if it depends on that.
pub(crate) fn has_own_client(app: &Path) -> bool {
    let source = app.join("node");
    let has = |name| {
        source
            .ancestors()
            .any(|folder| folder.join("node_modules").join(name).join("package.json").is_file())
    };
    let declared = fs::read_to_string(source.join("package.json")).unwrap_or_default();
    has("@vtex/api") && (has("@vtex/clients") || !declared.contains("\"@vtex/clients\""))
}

fn cache() -> Option<PathBuf> {
    let variable = |name| env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
    let own = variable("XDG_CACHE_HOME").or(variable("LOCALAPPDATA"));
    Some(own.or(variable("HOME").map(|home| home.join(".cache")))?.join("modeoff"))
}

impl Packages {
    /// The folder that has them. npm fetches them the first time. Without a cache, they go in `scratch`.
    pub(crate) async fn install(&self, scratch: &Path) -> Result<PathBuf> {
        let texts = String::from_iter(self.files.iter().map(|(_, text)| *text));
        let name = format!("{}-{}", self.folder, &sha256(texts)[..8]);
        let is_usable = |cache: &PathBuf| {
            cache.join(&name).is_dir()
                || fs::create_dir_all(cache).and_then(|()| tempfile::tempfile_in(cache)).is_ok()
        };
        let cache = cache().filter(is_usable).unwrap_or(scratch.into());
        let folder = cache.join(&name);
        if !folder.is_dir() {
            modeoff_common::progress::say(&format!(
                "Fetching {} from npm into {}. That happens once.",
                self.about,
                folder.display()
            ));
            self.fetch(&cache, &folder).await.with_context(|| {
                format!("cannot fetch {} from npm. The first run needs the network, and later ones do not", self.about)
            })?;
        }
        Ok(folder)
    }

    async fn fetch(&self, cache: &Path, folder: &Path) -> Result<()> {
        let _turn = wait_for_turn(&folder.with_extension("lock")).await?;
        if folder.is_dir() {
            return Ok(());
        }
        // It gets its name only when it is whole.
        let fresh = tempfile::tempdir_in(cache)?;
        write(self.files, fresh.path())?;
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.args(["ci", "--ignore-scripts", "--no-audit", "--no-fund", "--loglevel=error"]);
        npm.args(["--fetch-retries=1", "--fetch-retry-mintimeout=1000"]);
        output(npm.current_dir(&fresh)).await?;
        let renamed = fs::rename(&fresh, folder);
        if folder.is_dir() { Ok(()) } else { Ok(renamed?) }
    }
}

/// Keeps runs that start together from each fetching the same packages.
async fn wait_for_turn(lock: &Path) -> Result<fs::File> {
    let file = fs::File::create(lock)?;
    #[cfg(unix)]
    while rustix::fs::flock(&file, rustix::fs::FlockOperation::NonBlockingLockExclusive)
        == Err(rustix::io::Errno::WOULDBLOCK)
    {
        tokio::time::sleep(Duration::from_millis(200)).await;
    }
    Ok(file)
}

async fn output(command: &mut Command) -> Result<String> {
    let (mut said, mut start) = (tempfile::tempfile()?, Vec::new());
    command.stdin(Stdio::null()).stdout(said.try_clone()?).stderr(said.try_clone()?);
    let status = timeout(PATIENCE, Child::start(command, "run")?.process.wait()).await??;
    said.rewind()?;
    said.take(4096).read_to_end(&mut start)?;
    let text = Vec::from_iter(Secrets::default().excerpt(&start, 300).split_whitespace()).join(" ");
    ensure!(status.success(), "it ended with {status}: {text}");
    Ok(text)
}
