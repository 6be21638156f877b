//! The first screen of a connector's report: a page that can be handed over as it is.

use super::{cases, prose};
use crate::report::{Overview, Report, Status};
use crate::text::count;
use maud::{Markup, html};

pub(crate) fn render(report: &Report, overview: &Overview) -> Markup {
    html! {
        section #overview {
            p.tested {
                "On " (report.date.replacen('T', " at ", 1).replace('Z', " UTC")) ", modeoff " (report.version)
                " played VTEX's payment gateway against " code { (report.target) } ". "
                b { "This is no approval by VTEX, and no homologation." }
                " It follows VTEX's public documents, and tries a sandbox, not production."
            }
            div.columns {
                div { (methods(overview)) (money(overview)) }
                div { (faults(report, overview)) }
            }
            (not_tested(report, overview))
        }
    }
}

fn methods(overview: &Overview) -> Markup {
    html! {
        h2 { "Ways to pay" }
        table.rows {
            tr { th { "Method" } th.number { "Payments" } th.number { "With their money counted" } }
            @for row in &overview.methods {
                tr { td { (row.name) } td.number { (row.payments) } td.number { (row.counted) } }
            }
        }
    }
}

fn money(overview: &Overview) -> Markup {
    html! {
        h2 { "Money" }
        @if overview.money.is_empty() {
            p { "No amounts were compared." }
        } @else {
            table.rows {
                tr { th {} th.number { "Asked and confirmed" } th.number { "Moved at the acquirer" } }
                @for row in &overview.money {
                    tr.differs[row.asked != row.moved] {
                        td { (row.what) ", " (row.currency) } td.number { (row.asked) } td.number { (row.moved) }
                    }
                }
            }
        }
    }
}

fn faults(report: &Report, overview: &Overview) -> Markup {
    let status = |id: &str| Some(report.cases.iter().find(|case| case.id == id)?.status);
    html! {
        @if !overview.faults.is_empty() {
            h2 { "Faults brought about on purpose" }
            table.rows {
                @for (fault, check) in &overview.faults {
                    @let status = status(check).unwrap_or(Status::Skipped);
                    tr {
                        td { (fault) }
                        td.number { span.badge .(cases::class(status)) {
                            @match status {
                                Status::Passed => "survived",
                                Status::Warned => "with a warning",
                                Status::Skipped => "not tried",
                                Status::Failed | Status::KnownFailure => "failed",
                            }
                        } }
                    }
                }
            }
        }
    }
}

fn not_tested(report: &Report, overview: &Overview) -> Markup {
    html! {
        h2 { "Not tested" }
        ul #not-tested {
            @for what in &overview.not_compared { li { "Not compared: " (prose(what)) "." } }
            @for what in &overview.not_tested { li { (prose(what)) "." } }
            @for (reason, cases) in report.skips() { li { (count(cases.len(), "check")) " skipped: " (prose(reason)) "." } }
            li { "Production itself, and heavy load." }
        }
    }
}
