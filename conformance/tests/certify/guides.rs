//! Runs each `sh` block of the README and the guides, as a reader would: in an empty directory.
//! A line that should fail ends in `# exits N`.

use std::path::Path;
use std::process::Command;

fn script(page: &str) -> String {
    let text = std::fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(page));
    let text = text.unwrap();
    let blocks = text.split("\n```sh\n").skip(1).map(|rest| rest.split("\n```").next().unwrap());
    let line = |line: &str| match line.split_once("# exits ") {
        Some((command, code)) => {
            format!("status=0; {command} || status=$?; [ $status = {code} ]\n")
        }
        None => format!("{line}\n"),
    };
    blocks.flat_map(str::lines).map(line).collect()
}

fn follow(page: &str) {
    let (script, directory) = (script(page), tempfile::tempdir().unwrap());
    assert!(script.contains("modeoff "), "{page} has no command to paste");
    let bin = Path::new(env!("CARGO_BIN_EXE_modeoff")).parent().unwrap();
    let path = format!("{}:{}", bin.display(), std::env::var("PATH").unwrap());
    let mut shell = Command::new("sh");
    let output = shell.args(["-exc", &script]).env("PATH", path).current_dir(&directory).output();
    let output = output.unwrap();
    let [printed, commands] =
        [&output.stdout, &output.stderr].map(|it| String::from_utf8_lossy(it));
    assert!(output.status.success(), "{page}:\n{printed}\n{commands}");
}

#[test]
fn the_readme() {
    follow("README.md");
}

#[test]
fn the_guide_for_providers() {
    follow("docs/guide-provider.md");
}

#[test]
fn the_guide_for_implementers() {
    follow("docs/guide-implementer.md");
}

#[test]
fn the_guide_for_logs() {
    follow("docs/guide-logs.md");
}
