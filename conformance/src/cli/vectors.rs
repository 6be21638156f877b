//! `modeoff vectors`.

use super::output::print;
use super::shared_flags::ParamsFlag;
use anyhow::Result;
use modeoff_common::files;
use modeoff_common::params::notice;
use modeoff_common::text::{count, list, plain};
use modeoff_gateways::check::export::contents;
use serde_json::json;
use std::{path::PathBuf, process::ExitCode};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff vectors --out testdata/modeoff
  modeoff vectors --out testdata/modeoff --check")]
pub(crate) struct Args {
    /// The directory
    #[arg(long, value_name = "DIR", default_value = "vectors")]
    out: PathBuf,
    /// Write nothing, and exit 1 if a file is missing or out of date
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    params: ParamsFlag,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let params = args.params.read()?.params;
    let (contents, cases) = (contents(&params)?, modeoff_gateways::suite::at(&params).len());
    let is_stale = |name: &&String| {
        !files::read(&args.out.join(name), |text| Ok(text == contents[*name])).unwrap_or(false)
    };
    let mut stale: Vec<&String> = contents.keys().filter(is_stale).collect();
    if !args.check {
        for name in &stale {
            let (path, is_alike) =
                (args.out.join(name), |old: &str| is_alike(old, &contents[*name]));
            super::overwriting::refuse_other_kind(
                &path,
                is_alike,
                &files::name(&path),
                "one of the vectors",
            )?;
        }
        let write = |name: &String| files::write_atomically(&args.out.join(name), &contents[name]);
        stale.drain(..).try_for_each(write)?;
    }
    let (directory, all) = (args.out.display().to_string(), count(contents.len(), "file"));
    let text = match &stale[..] {
        _ if args.json => {
            let names = Vec::from_iter(contents.keys());
            format!(
                "{:#}",
                json!({"directory": directory, "cases": cases, "files": names, "stale": stale, "ownFigures": notice(&params)})
            )
        }
        [] => format!("{} is up to date: {cases} cases, in {all}", plain(&directory)),
        stale => {
            format!("Missing or out of date in {}: {}", plain(&directory), list(stale))
        }
    };
    let notice =
        notice(&params).filter(|_| !args.json).map(|it| format!("Own figures: {}\n", plain(&it)));
    print(&(notice.unwrap_or_default() + &text + "\n"))?;
    Ok(ExitCode::from(u8::from(!stale.is_empty())))
}

/// Whether a file starts as some version of this one would: with one of its outermost keys.
fn is_alike(old: &str, new: &str) -> bool {
    let new: serde_json::Value = serde_json::from_str(new).unwrap_or_default();
    let is_known = |key| new.get(0).unwrap_or(&new).get(key).is_some();
    old.starts_with(['{', '[']) && old.split('"').nth(1).is_none_or(is_known)
}
