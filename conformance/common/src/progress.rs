//! Progress, on standard error. The bar is drawn only on a terminal.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::io::Write;

/// A bar for `steps` steps, which clears itself when it is dropped.
pub fn bar(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {wide_msg}");
    let bar = ProgressBar::new(steps).with_finish(ProgressFinish::AndClear);
    bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
}

/// Says what a wait is for, on a terminal or not.
pub fn say(line: &str) {
    _ = writeln!(anstream::stderr(), "{}", super::text::plain(line));
}
