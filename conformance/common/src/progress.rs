//! Progress, on standard error. A terminal gets a bar, and a log gets a line now and then.

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle, WeakProgressBar};
use std::io::Write;
use std::time::Duration;

const BETWEEN_LINES: Duration = Duration::from_secs(30);

/// A bar for `steps` steps, which clears itself when it is dropped.
pub fn bar(steps: u64) -> ProgressBar {
    let style = ProgressStyle::with_template("{bar:40} {pos}/{len} {wide_msg}");
    let bar = ProgressBar::new(steps).with_finish(ProgressFinish::AndClear);
    let bar = bar.with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()));
    if bar.is_hidden() {
        let weak = bar.downgrade();
        std::thread::spawn(move || tell_in_lines(&weak));
    }
    bar
}

fn tell_in_lines(bar: &WeakProgressBar) {
    loop {
        std::thread::sleep(BETWEEN_LINES);
        let Some(bar) = bar.upgrade().filter(|bar| !bar.is_finished()) else { return };
        let (seconds, steps) = (bar.elapsed().as_secs(), bar.length().unwrap_or_default());
        say(&format!(
            "Still running after {seconds} s: {}/{steps} {}",
            bar.position(),
            bar.message()
        ));
    }
}

/// Says what a wait is for, on a terminal or not.
pub fn say(line: &str) {
    _ = writeln!(anstream::stderr(), "{}", super::text::plain(line));
}
