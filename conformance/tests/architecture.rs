//! Holds the source to docs/architecture.md.

use modeoff::model::RuleId;
use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

const FLOORS: [&[&str]; 7] = [
    &["support"],
    &["report"],
    &["suite", "demo"],
    &["wire"],
    &["check", "certify", "explain"],
    &["serve"],
    &["cli"],
];

/// A module's path below its crate.
type Module = Vec<String>;
type Sources = BTreeMap<Module, String>;

fn sources(crate_folder: &str) -> Sources {
    fn gather(folder: &Path, module: Module, found: &mut Sources) {
        for path in folder.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
            let name = path.file_stem().unwrap().to_str().unwrap().to_owned();
            let is_root = ["mod", "lib"].contains(&name.as_str());
            let own = if is_root { module.clone() } else { [&module[..], &[name]].concat() };
            if path.is_dir() {
                gather(&path, own, found);
            } else if path.extension().is_some_and(|it| it == "rs") && own != ["main"] {
                found.insert(own, std::fs::read_to_string(path).unwrap());
            }
        }
    }
    let (mut found, root) = (Sources::new(), Path::new(env!("CARGO_MANIFEST_DIR")).join(".."));
    gather(&root.join(crate_folder).join("src"), Module::new(), &mut found);
    found
}

/// A file without its comments.
fn code(text: &str) -> String {
    text.lines().filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n")
}

/// Neither crate is built as a test, so such a test would never run.
#[test]
fn no_test_stands_in_the_source() {
    for (module, text) in ["conformance", "model"].into_iter().flat_map(sources) {
        assert!(!code(&text).contains("test]"), "{module:?} has a test, which belongs in tests/");
    }
}

/// Each path in a tree such as `a::{b, c::d}`, which `text` starts with. Leaves the rest in `text`.
fn paths(text: &mut &str, mut start: Module) -> Vec<Module> {
    *text = text.trim_start();
    if let Some(inside) = text.strip_prefix('{') {
        let mut all = Vec::new();
        *text = inside;
        loop {
            all.extend(paths(text, start.clone()));
            let Some(end) = text.find([',', '}']) else { return all };
            let (skipped, rest) = text.split_at(end + 1);
            *text = rest;
            if skipped.ends_with('}') {
                return all;
            }
        }
    }
    let length = text.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(text.len());
    start.extend((length > 0).then(|| text[..length].to_owned()));
    *text = &text[length..];
    let Some(rest) = text.strip_prefix("::") else { return vec![start] };
    *text = rest;
    paths(text, start)
}

/// The file that defines what a path names, through any `pub use`.
fn definer(sources: &Sources, from: &Module, path: &[String]) -> Module {
    let mut module = from.clone();
    for segment in path {
        let child = [&module[..], std::slice::from_ref(segment)].concat();
        match segment.as_str() {
            "crate" => module.clear(),
            "super" => _ = module.pop(),
            _ if sources.contains_key(&child) => module = child,
            _ => {
                let text = code(&sources[&module]);
                let trees = text.split("use ").skip(1);
                let mut brought = trees.flat_map(|mut tree| paths(&mut tree, Module::new()));
                let is_it = |it: &Module| it.len() > 1 && it.last() == Some(segment);
                let Some(further) = brought.find(is_it) else { break };
                let is_ours = ["crate", "super"].contains(&further[0].as_str())
                    || sources.contains_key(&[&module[..], &further[..1]].concat());
                return if is_ours { definer(sources, &module, &further) } else { module };
            }
        }
    }
    module
}

/// The files that each file uses, apart from those that it lies within and those within it.
fn imports(sources: &Sources) -> BTreeMap<&Module, BTreeSet<Module>> {
    let of = |(module, text): (&Module, &String)| {
        let text = code(text);
        let starts = ["crate::", "super::"].into_iter().flat_map(|word| text.match_indices(word));
        let starts = starts.filter(|&(at, _)| !text[..at].ends_with("::"));
        let named = starts.flat_map(|(at, _)| paths(&mut &text[at..], Module::new()));
        let used = named.map(|path| definer(sources, module, &path));
        used.filter(|used| !module.starts_with(used) && !used.starts_with(module)).collect()
    };
    sources.iter().map(|source| (source.0, of(source))).collect()
}

/// Each file that uses itself by way of others.
fn in_circles(sources: &Sources) -> Vec<String> {
    let imports = imports(sources);
    let reaches_itself = |start: &&Module| {
        let (mut seen, mut open) = (BTreeSet::new(), Vec::from_iter(&imports[start]));
        while let Some(next) = open.pop() {
            if seen.insert(next) {
                open.extend(&imports[next]);
            }
        }
        seen.contains(start)
    };
    sources.keys().filter(reaches_itself).map(|module| module.join("::")).collect()
}

#[test]
fn a_circle_is_seen_through_a_parents_re_export() {
    let files = [
        ("", "pub use a::{A, X};"),
        ("a", "use super::b::B;"),
        ("b", "use crate::{c, A};"),
        ("c", ""),
    ];
    let module = |name: &str| name.split_terminator('/').map(String::from).collect();
    let sources = files.map(|(name, text)| (module(name), text.to_owned())).into();
    assert_eq!(in_circles(&sources), ["a", "b"]);
}

#[test]
fn no_files_import_each_other() {
    assert_eq!(in_circles(&sources("conformance")), [""; 0]);
    assert_eq!(in_circles(&sources("model")), [""; 0]);
}

#[test]
fn a_module_uses_only_lower_floors() {
    let floor = |module: &Module| FLOORS.iter().position(|names| names.contains(&&*module[0]));
    for (module, used) in imports(&sources("conformance")).iter().skip(1) {
        assert!(floor(module).is_some(), "{module:?} is on no floor");
        for used in used.iter().filter(|used| used[0] != module[0]) {
            assert!(floor(used) < floor(module), "{module:?} uses {used:?}");
        }
    }
}

#[test]
fn only_cli_knows_clap_prints_or_exits_and_one_file_starts_processes() {
    let of_cli =
        ["clap", "println!", "print!", "stdout()", "stderr()", "ExitCode", "process::exit"];
    for (module, text) in sources("conformance") {
        let (name, text) = (module.join("::"), code(&text));
        let found = of_cli.iter().find(|word| text.contains(**word));
        // A file that the user names `-` is standard output.
        let may = name.starts_with("cli") || name == "support::files::write";
        let may = may || name == "support::progress" && found == Some(&"stderr()");
        assert!(may || found.is_none(), "{name} has {found:?}");
        let handles_processes = text.contains("process_group") || text.contains(".spawn()");
        assert_eq!(handles_processes, name == "support::child", "{name}");
    }
}

#[test]
fn each_rule_is_named_where_it_is_checked() {
    let model = sources("model");
    let decides = |module: &Module| {
        let is_judge = module
            .first()
            .is_some_and(|top| ["judge", "plan", "connector"].contains(&top.as_str()));
        is_judge
            && !module.iter().any(|name| ["blame", "say", "reference"].contains(&name.as_str()))
    };
    let texts = model.iter().filter(|(module, _)| decides(module)).map(|(_, text)| text);
    let comments = texts.flat_map(|text| text.lines()).filter(|line| line.trim().starts_with("//"));
    let words: BTreeSet<&str> =
        comments.flat_map(|line| line.split([' ', ',', ':', '.'])).collect();
    let unnamed = RuleId::ALL.iter().filter(|rule| !words.contains(rule.as_str()));
    // The OP rules describe the gateway, and nothing is held to them.
    let unnamed = unnamed.filter(|rule| !rule.as_str().starts_with("OP"));
    assert_eq!(Vec::from_iter(unnamed), [&RuleId::Cm1; 0]);
}
