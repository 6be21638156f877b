//! An instrumented library reports its coverage through libFuzzer's symbols, so it must see them.

fn main() {
    if std::env::var_os("CARGO_CFG_UNIX").is_some() {
        println!("cargo::rustc-link-arg-bin=library=-rdynamic");
    }
    println!("cargo::rerun-if-changed=build.rs");
}
