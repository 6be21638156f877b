//! `modeoff plan`.

use super::output::{BOLD, answer};
use super::shared_flags::ParamsFlag;
use super::values::{Delay, delay, one_of};
use anyhow::Result;
use modeoff_common::params::notice;
use modeoff_common::text::{plain, wrap};
use modeoff_model::plan::{self, Fit, Plan};
use modeoff_model::{Method, RuleId};
use serde_json::json;
use std::process::ExitCode;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  modeoff plan --delay-to-cancel 10800
  modeoff plan --delay-to-cancel 36h --json
  modeoff plan --delay-to-cancel null --method pix")]
pub(crate) struct Args {
    /// Seconds, a duration such as 36h, or null
    #[arg(long, short, value_name = "SECONDS", value_parser = delay, allow_negative_numbers = true)]
    delay_to_cancel: Delay,
    /// credit_card, debit_card, boleto, pix, qr_code or redirect
    #[arg(long, short, default_value = "credit_card")]
    #[arg(value_parser = |typed: &str| one_of(typed, Method::ALL))]
    method: Method,
    #[command(flatten)]
    params: ParamsFlag,
    /// Print one JSON document instead of text
    #[arg(long)]
    json: bool,
}

pub(crate) fn run(args: &Args) -> Result<ExitCode> {
    let params = args.params.read()?.params;
    let plan = Plan::new(args.method, args.delay_to_cancel.0, &params);
    let warnings: Vec<(RuleId, String)> =
        out_of_range(args.method, &plan).into_iter().chain(early_cancel(&plan)).collect();
    let mut json = json!({
        "delayToCancel": plan.delay_to_cancel,
        "method": args.method,
        "rule": plan.rule,
        "intervalSeconds": plan.interval.whole_seconds(),
        "retries": plan.retries,
        "fewestRetries": plan.fewest_retries,
        "cancelAfterSeconds": plan.lifetime.whole_seconds(),
        "earliestCancelSeconds": plan.earliest_cancel().whole_seconds(),
        "authorizationRules": plan.authorization_rules(),
        "warnings": Vec::from_iter(warnings.iter().map(|(rule, text)| json!({"rule": rule, "message": text}))),
    });
    let mut text = describe(args.method, &plan);
    for (rule, warning) in &warnings {
        text += &format!("\n{}\n", wrap(&format!("Warning ({rule}): {warning}"), ""));
    }
    if let Some(notice) = notice(&params) {
        text += &format!("\n{}\n", wrap(&format!("Own figures: {}", plain(&notice)), ""));
        json["ownFigures"] = notice.into();
    }
    answer(args.json, json, &text)
}

fn describe(method: Method, plan: &Plan) -> String {
    let delay = plan.delay_to_cancel.map_or("null".into(), |delay| delay.to_string());
    let logged = json!(plan.authorization_rules());
    let fields = logged.as_object().into_iter().flatten();
    format!(
        "{BOLD}delayToCancel {delay}, {method}{BOLD:#}\n  \
         Interval   {} ({})\n  \
         Retries    {}, after the first attempt (RP-5)\n  \
         Cancelled  after {} (RP-14)\n\n\
         {BOLD}Authorization Rules{BOLD:#} (RP-16)\n{}",
        plan.interval,
        plan.rule,
        plan.retries,
        plan.lifetime,
        fields.map(|(name, value)| format!("  {name:27} {value}\n")).collect::<String>(),
    )
}

fn out_of_range(method: Method, plan: &Plan) -> Option<(RuleId, String)> {
    let (least, most) = plan::allowed_delays(method).into_inner();
    let verdict = match plan::fit(method, plan.delay_to_cancel?) {
        Fit::Allowed => return None,
        Fit::Doubtful => "The same source plans values from 300, so `certify` only warns",
        _ => "`certify` fails this value",
    };
    Some((
        RuleId::Rp17,
        format!("for {method}, a connector must give {least} to {most}. {verdict}."),
    ))
}

fn early_cancel(plan: &Plan) -> Option<(RuleId, String)> {
    let (earliest, fewest) = (plan.earliest_cancel(), plan.fewest_retries);
    let why = match fewest < plan.retries {
        true => format!("may count whole days only, make {fewest} retries and then cancel"),
        false => "may cancel as soon as the last retry has ended".into(),
    };
    let lost = plan.lifetime - earliest;
    let warning = format!(
        "a gateway {why}: after {earliest}, which is {lost} early. A payment made in between is paid but cancelled."
    );
    (earliest < plan.lifetime).then_some((RuleId::Rp5, warning))
}
