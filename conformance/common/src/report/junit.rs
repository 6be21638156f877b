//! The report as JUnit XML, with a suite for each group of cases.

use super::{Case, Report, Status, terminal};
use anyhow::Result;
use quick_junit::{NonSuccessKind, TestCase, TestCaseStatus, TestSuite};
use std::time::Duration;

pub fn render(report: &Report) -> Result<String> {
    let mut junit = quick_junit::Report::new(format!("modeoff {}", report.command));
    junit.set_time(report.elapsed());
    let mut groups: Vec<&str> = report.cases.iter().map(Case::group).collect();
    groups.sort_unstable();
    groups.dedup();
    for group in groups {
        let mut suite = suite(group, report);
        let cases = report.cases.iter().filter(|case| case.group() == group);
        suite.set_time(cases.clone().map(|case| case.took).sum()).add_test_cases(cases.map(test));
        junit.add_test_suite(suite);
    }
    // Without these, a CI system would show a run that failed or stopped early as all green.
    let (failure, error) = (Some(NonSuccessKind::Failure), Some(NonSuccessKind::Error));
    let problems = report.problems.iter().map(|text| ("problem", failure, text));
    let stopped = report.stopped.iter().map(|text| ("partial", error, text));
    let errors = report.errors.iter().filter(|text| report.stopped.as_ref() != Some(text));
    let errors = errors.map(|text| ("error", error, text));
    let cautions = report.cautions.iter().map(|text| ("caution", None, text));
    let reservation = report.reservation.iter().map(|text| ("reservation", None, text));
    let mut run = suite("run", report);
    for (number, (name, kind, text)) in
        (1..).zip(problems.chain(stopped).chain(errors).chain(cautions).chain(reservation))
    {
        let mut status = kind.map_or_else(TestCaseStatus::skipped, TestCaseStatus::non_success);
        status.set_message(text.as_str());
        let mut test = TestCase::new(format!("run/{name}-{number}"), status);
        test.set_time(Duration::ZERO).set_classname("run");
        run.add_test_case(test);
    }
    if run.tests > 0 {
        junit.add_test_suite(run);
    }
    // The schema of Jenkins' xUnit plugin has no `skipped` on the root, which is the first to bear it.
    Ok(junit.to_string()?.replacen(&format!(r#" skipped="{}""#, junit.skipped), "", 1))
}

fn suite(name: &str, report: &Report) -> TestSuite {
    let mut suite = TestSuite::new(name);
    suite.add_property(("target", report.target.as_str()));
    suite.add_property(("version", report.version));
    suite.add_property(("date", report.date.as_str()));
    suite.add_properties(report.reservation.iter().map(|text| ("reservation", text.as_str())));
    suite.add_properties(report.suite_digest.iter().map(|digest| ("suiteDigest", digest.as_str())));
    suite
}

fn test(case: &Case) -> TestCase {
    let mut status = match case.status {
        Status::Passed | Status::Warned => TestCaseStatus::success(),
        Status::Failed => TestCaseStatus::non_success(NonSuccessKind::Failure),
        Status::KnownFailure | Status::Skipped => TestCaseStatus::skipped(),
    };
    match &case.skip_reason {
        Some(reason) => status.set_message(reason.as_str()),
        None if case.status == Status::KnownFailure => {
            status.set_message(format!("known failure: {}", case.headline()))
        }
        None => status.set_message(case.headline()).set_description(terminal::evidence(case)),
    };
    if let Some(rule) = case.broken_rule() {
        status.set_type(rule.as_str());
    }
    let mut test = TestCase::new(case.id.as_str(), status);
    test.set_time(case.took)
        .set_classname(case.id.rsplit_once('/').map_or("modeoff", |(group, _)| group));
    if case.status != Status::Failed
        && case.status != Status::KnownFailure
        && !case.findings.is_empty()
    {
        test.set_system_out(terminal::evidence(case));
    }
    test
}
