use super::{ANSWER, DESCRIPTION, three_cases};
use crate::support::{Run, Sandbox};
use std::process::Command;

/// Checks a library that conforms, but for what it does in the second case.
fn check(second_case: &str, free: &str) -> Run {
    let sandbox = three_cases();
    let pretty = ANSWER.replace("},", "},\n");
    let source = format!(
        r#"#include <signal.h>
        #include <stdio.h>
        #include <stdlib.h>
        #include <string.h>
        #include <unistd.h>
        #include "modeoff.h"
        char *modeoff_call(const char *request) {{
            if (strstr(request, "describe")) return strdup({DESCRIPTION:?});
            if (strstr(request, ":222")) {{ {second_case}; }}
            return strdup({pretty:?});
        }}
        void {free}(char *response) {{ free(response); }}"#
    );
    sandbox.write("adapter.c", source);
    let include = concat!("-I", env!("CARGO_MANIFEST_DIR"), "/include");
    let mut cc = Command::new("cc");
    cc.args(["-shared", "-fPIC", include, "adapter.c", "-o", "libadapter.so"]);
    assert!(cc.current_dir(sandbox.path("")).status().unwrap().success());
    sandbox.run("check --ffi libadapter.so --vectors three.json --timeout 4")
}

#[test]
fn a_library_may_print_and_may_answer_in_several_lines() {
    check(r#"puts("hello"); fflush(stdout)"#, "modeoff_free").exits(0).says("3 passed");
}

#[test]
fn a_crash_a_hang_or_null_fails_that_case_alone() {
    for (second_case, message) in [
        ("*(volatile int *)0 = 1", "SIGSEGV"),
        ("abort()", "SIGABRT"),
        ("exit(0)", "exited with status 0"),
        ("sleep(600)", "no answer within 4s"),
        ("return NULL", "returned NULL"),
    ] {
        check(second_case, "modeoff_free").exits(1).says(message).says("2 passed, 1 failed");
    }
}

#[test]
fn a_library_that_cannot_be_used_cannot_be_run() {
    check("", "misnamed").exits(2).says("does not export `modeoff_free`");
    three_cases().run("check --ffi three.json").exits(2).says("cannot load the library");
    Sandbox::new().run("check --ffi absent.so").exits(2).says("absent.so: cannot read");
}
