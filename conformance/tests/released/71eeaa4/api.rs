//! Each public function, type, field and variant of 71eeaa4, as a program could use it.
#![allow(unused, unreachable_patterns, clippy::all)]

use modeoff::model;

fn _1(x: model::declines::Network) { match x { model::declines::Network::Vinr => {} model::declines::Network::Visa => {} model::declines::Network::VisaAbecs => {} model::declines::Network::Mastercard => {} model::declines::Network::MastercardAbecs => {} model::declines::Network::Elo => {} model::declines::Network::Amex => {} model::declines::Network::Stripe => {} _ => {} } }
fn _2() { let _: &[model::declines::Network] = model::declines::Network::ALL; }
fn _3(a0: model::declines::Network) -> &'static str { model::declines::Network::as_str(a0) }
fn _4(a0: model::declines::Network) -> bool { model::declines::Network::has_card_rules(a0) }
fn _5(a0: model::declines::Network) -> bool { model::declines::Network::codes_match_whole(a0) }
fn _6(a0: model::declines::Network) -> &'static [model::declines::Budget] { model::declines::Network::budgets(a0) }
fn _7(a0: model::declines::Network, a1: &str, a2: Option<&str>) -> model::declines::Class { model::declines::Network::classify(a0, a1, a2) }
fn _8(a0: model::declines::Network, a1: &str, a2: Option<&str>) -> Option<model::declines::Entry> { model::declines::Network::decide(a0, a1, a2) }
fn _9(a0: model::declines::Network, a1: &str) -> Option<model::declines::Entry> { model::declines::Network::code(a0, a1) }
fn _10(a0: model::declines::Network, a1: &str) -> Option<model::declines::Entry> { model::declines::Network::advice(a0, a1) }
fn _11(a0: model::declines::Network) -> impl Iterator<Item = model::declines::Entry> { model::declines::Network::codes(a0) }
fn _12(a0: model::declines::Network) -> impl Iterator<Item = model::declines::Entry> { model::declines::Network::advice_codes(a0) }
fn _13(a0: model::declines::Network) -> Option<model::declines::Entry> { model::declines::Network::fallback(a0) }
fn _14(x: model::declines::Network) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _15(x: model::declines::Class) { match x { model::declines::Class::Hard => {} model::declines::Class::Soft => {} model::declines::Class::FixFirst => {} model::declines::Class::Wait(f0) => { let _: model::Span = f0; } model::declines::Class::Disputed => {} model::declines::Class::Unknown => {} _ => {} } }
fn _16(a0: model::declines::Class) -> &'static str { model::declines::Class::as_str(a0) }
fn _17(x: model::declines::Class) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _18(x: model::declines::Entry) { match x { model::declines::Entry { code, reason, class, source, note, readings, .. } => { let _: &'static str = code; let _: &'static str = reason; let _: model::declines::Class = class; let _: &'static model::rules::Source = source; let _: Option<&'static str> = note; let _: &'static [(model::declines::Class, &'static model::rules::Source,)] = readings; } } }
fn _19(x: model::declines::Entry) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug { x }
fn _20(x: model::declines::Budget) { match x { model::declines::Budget { reattempts, window, counts_sessions_apart, source, .. } => { let _: model::Count = reattempts; let _: model::Span = window; let _: bool = counts_sessions_apart; let _: &'static model::rules::Source = source; } } }
fn _21(x: model::declines::Budget) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug + std::fmt::Display { x }
fn _22(x: model::judge::Note) { match x { model::judge::Note { event, text, .. } => { let _: model::Event = event; let _: String = text; } } }
fn _23(x: model::judge::Note) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug { x }
fn _24(x: model::judge::Unjudged) { match x { model::judge::Unjudged::EarlierPayment => {} model::judge::Unjudged::UnseenErrors => {} model::judge::Unjudged::StillOpen => {} model::judge::Unjudged::LateAnswer => {} model::judge::Unjudged::UnknownAcquirers => {} model::judge::Unjudged::EarlierDeclines => {} model::judge::Unjudged::TooAmbiguous => {} _ => {} } }
fn _25() { let _: &[model::judge::Unjudged] = model::judge::Unjudged::ALL; }
fn _26(a0: model::judge::Unjudged) -> &'static str { model::judge::Unjudged::as_str(a0) }
fn _27(x: model::judge::Unjudged) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _28(x: model::judge::Verdict) { match x { model::judge::Verdict { violations, chargeable_attempts, .. } => { let _: Vec<model::judge::Violation> = violations; let _: model::Count = chargeable_attempts; } } }
fn _29(a0: &model::judge::Verdict) -> bool { model::judge::Verdict::conforms(a0) }
fn _30(a0: &model::judge::Verdict, a1: model::rules::RuleId) -> model::Count { model::judge::Verdict::broken(a0, a1) }
fn _31(a0: &model::judge::Verdict, a1: model::rules::RuleId) -> model::Count { model::judge::Verdict::exercised(a0, a1) }
fn _32(a0: &model::judge::Verdict, a1: model::judge::Unjudged) -> model::Count { model::judge::Verdict::unjudged(a0, a1) }
fn _33(x: model::judge::Verdict) -> impl Clone + Eq + Send + Sync + std::fmt::Debug { x }
fn _34(x: model::judge::Violation) { match x { model::judge::Violation { rule, also, at, payment, message, expected, event, index, notes, .. } => { let _: model::rules::RuleId = rule; let _: Vec<model::rules::RuleId> = also; let _: model::Time = at; let _: Option<model::PaymentId> = payment; let _: String = message; let _: String = expected; let _: Option<model::Event> = event; let _: Option<usize> = index; let _: Vec<model::judge::Note> = notes; } } }
fn _35(x: model::judge::Violation) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug { x }
fn _36(a0: &model::Scenario, a1: &[model::Event], a2: &model::Params) -> model::judge::Verdict { model::judge::check(a0, a1, a2) }
fn _37(a0: &model::Scenario, a1: &[model::Event], a2: &model::Params, a3: &[model::rules::Part]) -> model::judge::Verdict { model::judge::check_parts(a0, a1, a2, a3) }
fn _38(x: model::judge::Record) { match x { model::judge::Record::Whole => {} model::judge::Record::Excerpt => {} _ => {} } }
fn _39(x: model::judge::Record) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug { x }
fn _40(x: model::judge::Judge) { match x { model::judge::Judge { .. } => { } } }
fn _41(a0: model::Profile, a1: &model::Params, a2: model::judge::Record) -> model::judge::Judge { model::judge::Judge::gateway(a0, a1, a2) }
fn _42(a0: model::Account, a1: &model::Params, a2: model::judge::Record) -> model::judge::Judge { model::judge::Judge::rescue(a0, a1, a2) }
fn _43(a0: &mut model::judge::Judge, a1: usize, a2: &model::Event) { model::judge::Judge::observe(a0, a1, a2) }
fn _44(a0: &mut model::judge::Judge, a1: model::PaymentId) { model::judge::Judge::follow(a0, a1) }
fn _45(a0: &model::judge::Judge) -> &[model::judge::Violation] { model::judge::Judge::violations(a0) }
fn _46(a0: model::judge::Judge) -> model::judge::Verdict { model::judge::Judge::finish(a0) }
fn _47(x: model::judge::Judge) -> impl Send + Sync + std::fmt::Debug { x }
fn _48() -> u64 { model::limits::TIME }
fn _49() -> usize { model::limits::PAYMENTS }
fn _50() -> usize { model::limits::EVENTS }
fn _51(x: model::plan::Plan) { match x { model::plan::Plan { rule, delay_to_cancel, interval, retries, fewest_retries, lifetime, .. } => { let _: model::rules::RuleId = rule; let _: Option<model::Seconds> = delay_to_cancel; let _: model::Span = interval; let _: model::Count = retries; let _: model::Count = fewest_retries; let _: model::Span = lifetime; } } }
fn _52(a0: model::Method, a1: Option<model::Seconds>, a2: &model::Params) -> model::plan::Plan { model::plan::Plan::new(a0, a1, a2) }
fn _53(a0: &model::plan::Plan) -> model::Span { model::plan::Plan::earliest_cancel(a0) }
fn _54(a0: &model::plan::Plan) -> model::plan::AuthorizationRules { model::plan::Plan::authorization_rules(a0) }
fn _55(x: model::plan::Plan) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _56(a0: model::Method) -> bool { model::plan::survives_first_error(a0) }
fn _57(x: model::plan::AuthorizationRules) { match x { model::plan::AuthorizationRules { max_enqueues, first_retry_attempt_in_seconds, minimum_scale_in_minutes, maximum_scale_in_minutes, .. } => { let _: model::Count = max_enqueues; let _: model::Seconds = first_retry_attempt_in_seconds; let _: u64 = minimum_scale_in_minutes; let _: u64 = maximum_scale_in_minutes; } } }
fn _58(a0: model::Count, a1: model::Seconds, a2: u64, a3: u64) -> model::plan::AuthorizationRules { model::plan::AuthorizationRules::new(a0, a1, a2, a3) }
fn _59(x: model::plan::AuthorizationRules) -> impl Clone + Copy + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::hash::Hash { x }
fn _60(x: model::plan::Fit) { match x { model::plan::Fit::Allowed => {} model::plan::Fit::Doubtful => {} model::plan::Fit::Forbidden => {} _ => {} } }
fn _61(x: model::plan::Fit) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug { x }
fn _62(a0: model::Method) -> std::ops::RangeInclusive<model::Seconds> { model::plan::allowed_delays(a0) }
fn _63(a0: model::Method, a1: model::Seconds) -> model::plan::Fit { model::plan::fit(a0, a1) }
fn _64(a0: &model::Scenario, a1: &model::Params, a2: impl FnMut(model::reference::Effect)) -> Result<(), model::Invalid> { model::reference::play(a0, a1, a2) }
fn _65(a0: &model::Scenario, a1: &model::Params) -> Result<Vec<model::Event>, model::Invalid> { model::reference::run(a0, a1) }
fn _66(x: model::reference::Gateway) { match x { model::reference::Gateway { .. } => { } } }
fn _67(a0: model::Profile, a1: model::Params) -> model::reference::Gateway { model::reference::Gateway::new(a0, a1) }
fn _68(x: model::reference::Gateway) -> impl Clone + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _69(x: model::reference::Rescue) { match x { model::reference::Rescue { .. } => { } } }
fn _70(a0: model::Account, a1: model::Params) -> model::reference::Rescue { model::reference::Rescue::new(a0, a1) }
fn _71(x: model::reference::Rescue) -> impl Clone + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _72(x: model::reference::Effect) { match x { model::reference::Effect { event, rule, .. } => { let _: model::Event = event; let _: Option<model::rules::RuleId> = rule; } } }
fn _73(x: model::reference::Effect) -> impl Clone + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
use model::reference::Machine as _;
fn _74(x: model::rules::Source) { match x { model::rules::Source { key, publisher, title, url, date, .. } => { let _: &'static str = key; let _: &'static str = publisher; let _: &'static str = title; let _: &'static str = url; let _: Option<&'static str> = date; } } }
fn _75(x: model::rules::Source) -> impl Clone + Copy + Eq + Send + Sync + serde::Serialize + std::fmt::Debug { x }
fn _76(x: model::rules::RuleId) { match x { model::rules::RuleId::Cm1 => {} model::rules::RuleId::Cm2 => {} model::rules::RuleId::Cm3 => {} model::rules::RuleId::Cm4 => {} model::rules::RuleId::Cm5 => {} model::rules::RuleId::Cm6 => {} model::rules::RuleId::Cm7 => {} model::rules::RuleId::Cm8 => {} model::rules::RuleId::Cm9 => {} model::rules::RuleId::Cm10 => {} model::rules::RuleId::Cm11 => {} model::rules::RuleId::Cm12 => {} model::rules::RuleId::Rp1 => {} model::rules::RuleId::Rp2 => {} model::rules::RuleId::Rp3 => {} model::rules::RuleId::Rp4 => {} model::rules::RuleId::Rp5 => {} model::rules::RuleId::Rp6 => {} model::rules::RuleId::Rp7 => {} model::rules::RuleId::Rp8 => {} model::rules::RuleId::Rp9 => {} model::rules::RuleId::Rp10 => {} model::rules::RuleId::Rp11 => {} model::rules::RuleId::Rp12 => {} model::rules::RuleId::Rp13 => {} model::rules::RuleId::Rp14 => {} model::rules::RuleId::Rp15 => {} model::rules::RuleId::Rp16 => {} model::rules::RuleId::Rp17 => {} model::rules::RuleId::Ar1 => {} model::rules::RuleId::Ar2 => {} model::rules::RuleId::Ar3 => {} model::rules::RuleId::Ar4 => {} model::rules::RuleId::Ar5 => {} model::rules::RuleId::Ar6 => {} model::rules::RuleId::Ar7 => {} model::rules::RuleId::Ar8 => {} model::rules::RuleId::Ar9 => {} model::rules::RuleId::Ar10 => {} model::rules::RuleId::Ar11 => {} model::rules::RuleId::Ar12 => {} model::rules::RuleId::Dc1 => {} model::rules::RuleId::Dc2 => {} model::rules::RuleId::Dc3 => {} model::rules::RuleId::Dc4 => {} model::rules::RuleId::Tr1 => {} model::rules::RuleId::Tr2 => {} model::rules::RuleId::Tr3 => {} model::rules::RuleId::Rp18 => {} model::rules::RuleId::Rp19 => {} model::rules::RuleId::Cn1 => {} model::rules::RuleId::Cn2 => {} model::rules::RuleId::Cn3 => {} model::rules::RuleId::Cn4 => {} model::rules::RuleId::Cn5 => {} model::rules::RuleId::Cn6 => {} model::rules::RuleId::Cn7 => {} model::rules::RuleId::Cn8 => {} model::rules::RuleId::Cn9 => {} model::rules::RuleId::Cn10 => {} model::rules::RuleId::Cn11 => {} model::rules::RuleId::Cn12 => {} model::rules::RuleId::Cn13 => {} model::rules::RuleId::Cn14 => {} model::rules::RuleId::Cn15 => {} model::rules::RuleId::Cn16 => {} model::rules::RuleId::Cn17 => {} model::rules::RuleId::Cn18 => {} model::rules::RuleId::Op1 => {} model::rules::RuleId::Op2 => {} model::rules::RuleId::Op3 => {} model::rules::RuleId::Op4 => {} model::rules::RuleId::Aq1 => {} model::rules::RuleId::Aq2 => {} model::rules::RuleId::Aq3 => {} model::rules::RuleId::Aq4 => {} model::rules::RuleId::Aq5 => {} model::rules::RuleId::Aq6 => {} _ => {} } }
fn _77() { let _: &[model::rules::RuleId] = model::rules::RuleId::ALL; }
fn _78(a0: model::rules::RuleId) -> &'static str { model::rules::RuleId::as_str(a0) }
fn _79(a0: model::rules::RuleId) -> &'static model::rules::Rule { model::rules::RuleId::rule(a0) }
fn _80(a0: model::rules::RuleId) -> bool { model::rules::RuleId::is_for_connectors(a0) }
fn _81(a0: model::rules::RuleId) -> Option<model::rules::Part> { model::rules::RuleId::part(a0) }
fn _82(x: model::rules::RuleId) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _83(x: model::rules::Part) { match x { model::rules::Part::Breaker => {} model::rules::Part::Retry => {} model::rules::Part::Rescue => {} _ => {} } }
fn _84() { let _: &[model::rules::Part] = model::rules::Part::ALL; }
fn _85(a0: model::rules::Part) -> &'static str { model::rules::Part::as_str(a0) }
fn _86(x: model::rules::Part) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _87(x: model::rules::Basis) { match x { model::rules::Basis::Stated => {} model::rules::Basis::Decided => {} model::rules::Basis::Open => {} _ => {} } }
fn _88() { let _: &[model::rules::Basis] = model::rules::Basis::ALL; }
fn _89(a0: model::rules::Basis) -> &'static str { model::rules::Basis::as_str(a0) }
fn _90(x: model::rules::Basis) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _91(x: model::rules::Rule) { match x { model::rules::Rule { id, title, statement, open, basis, reason, sources, .. } => { let _: model::rules::RuleId = id; let _: &'static str = title; let _: &'static str = statement; let _: Option<&'static str> = open; let _: model::rules::Basis = basis; let _: &'static str = reason; let _: &'static [model::rules::Source] = sources; } } }
fn _92(x: model::rules::Rule) -> impl Clone + Copy + Send + Sync + serde::Serialize + std::fmt::Debug { x }
fn _93() -> impl Iterator<Item = &'static model::rules::Rule> { model::rules::all() }
fn _94(x: model::AcquirerId) { match x { _ => {} } }
fn _95(a0: &model::AcquirerId) -> &str { model::AcquirerId::as_str(a0) }
fn _96(x: model::AcquirerId) -> impl Clone + Eq + for<'a> From<&'a str> + From<String> + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _97(x: model::CardToken) { match x { _ => {} } }
fn _98(a0: &model::CardToken) -> &str { model::CardToken::as_str(a0) }
fn _99(a0: &model::CardToken) -> bool { model::CardToken::looks_like_a_number(a0) }
fn _100(x: model::CardToken) -> impl Clone + Eq + for<'a> From<&'a str> + From<String> + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _101(x: model::Code) { match x { _ => {} } }
fn _102(a0: &model::Code) -> &str { model::Code::as_str(a0) }
fn _103(x: model::Code) -> impl Clone + Eq + for<'a> From<&'a str> + From<String> + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _104(x: model::ConnectorId) { match x { _ => {} } }
fn _105(a0: &model::ConnectorId) -> &str { model::ConnectorId::as_str(a0) }
fn _106(x: model::ConnectorId) -> impl Clone + Eq + for<'a> From<&'a str> + From<String> + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _107(x: model::PaymentId) { match x { _ => {} } }
fn _108(a0: &model::PaymentId) -> &str { model::PaymentId::as_str(a0) }
fn _109(x: model::PaymentId) -> impl Clone + Eq + for<'a> From<&'a str> + From<String> + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _110(x: model::Leeway) { match x { model::Leeway { recovery_percent, interval_percent, rescue_waits, latency, .. } => { let _: u64 = recovery_percent; let _: u64 = interval_percent; let _: [(model::Span, model::Span,); 4] = rescue_waits; let _: model::Span = latency; } } }
fn _111(x: model::Leeway) -> impl Clone + Copy + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _112(x: model::Params) { match x { model::Params { contingency_timeout, mode_off_timeout, error_threshold, error_window, recovery, retry_after_recovery, fast_band, fast_interval, hourly_interval, day, slow_interval, null_interval, null_retries, soft_codes, hard_codes, default_attempts, most_attempts, rescue_waits, card_memory, leeway, .. } => { let _: model::Span = contingency_timeout; let _: model::Span = mode_off_timeout; let _: model::Count = error_threshold; let _: model::Span = error_window; let _: model::Span = recovery; let _: bool = retry_after_recovery; let _: (model::Seconds, model::Seconds,) = fast_band; let _: model::Span = fast_interval; let _: model::Span = hourly_interval; let _: model::Seconds = day; let _: model::Span = slow_interval; let _: model::Span = null_interval; let _: model::Count = null_retries; let _: &'static [&'static str] = soft_codes; let _: &'static [&'static str] = hard_codes; let _: model::Count = default_attempts; let _: model::Count = most_attempts; let _: [model::Span; 4] = rescue_waits; let _: model::Span = card_memory; let _: model::Leeway = leeway; } } }
fn _113(a0: &model::Params) -> Result<(), model::Invalid> { model::Params::validate(a0) }
fn _114(a0: &model::Params, a1: model::Profile) -> model::Span { model::Params::timeout(a0, a1) }
fn _115(x: model::Params) -> impl Clone + Copy + Default + Eq + Send + Sync + std::fmt::Debug + std::hash::Hash { x }
fn _116(x: model::RuleId) { match x { model::RuleId::Cm1 => {} model::RuleId::Cm2 => {} model::RuleId::Cm3 => {} model::RuleId::Cm4 => {} model::RuleId::Cm5 => {} model::RuleId::Cm6 => {} model::RuleId::Cm7 => {} model::RuleId::Cm8 => {} model::RuleId::Cm9 => {} model::RuleId::Cm10 => {} model::RuleId::Cm11 => {} model::RuleId::Cm12 => {} model::RuleId::Rp1 => {} model::RuleId::Rp2 => {} model::RuleId::Rp3 => {} model::RuleId::Rp4 => {} model::RuleId::Rp5 => {} model::RuleId::Rp6 => {} model::RuleId::Rp7 => {} model::RuleId::Rp8 => {} model::RuleId::Rp9 => {} model::RuleId::Rp10 => {} model::RuleId::Rp11 => {} model::RuleId::Rp12 => {} model::RuleId::Rp13 => {} model::RuleId::Rp14 => {} model::RuleId::Rp15 => {} model::RuleId::Rp16 => {} model::RuleId::Rp17 => {} model::RuleId::Ar1 => {} model::RuleId::Ar2 => {} model::RuleId::Ar3 => {} model::RuleId::Ar4 => {} model::RuleId::Ar5 => {} model::RuleId::Ar6 => {} model::RuleId::Ar7 => {} model::RuleId::Ar8 => {} model::RuleId::Ar9 => {} model::RuleId::Ar10 => {} model::RuleId::Ar11 => {} model::RuleId::Ar12 => {} model::RuleId::Dc1 => {} model::RuleId::Dc2 => {} model::RuleId::Dc3 => {} model::RuleId::Dc4 => {} model::RuleId::Tr1 => {} model::RuleId::Tr2 => {} model::RuleId::Tr3 => {} model::RuleId::Rp18 => {} model::RuleId::Rp19 => {} model::RuleId::Cn1 => {} model::RuleId::Cn2 => {} model::RuleId::Cn3 => {} model::RuleId::Cn4 => {} model::RuleId::Cn5 => {} model::RuleId::Cn6 => {} model::RuleId::Cn7 => {} model::RuleId::Cn8 => {} model::RuleId::Cn9 => {} model::RuleId::Cn10 => {} model::RuleId::Cn11 => {} model::RuleId::Cn12 => {} model::RuleId::Cn13 => {} model::RuleId::Cn14 => {} model::RuleId::Cn15 => {} model::RuleId::Cn16 => {} model::RuleId::Cn17 => {} model::RuleId::Cn18 => {} model::RuleId::Op1 => {} model::RuleId::Op2 => {} model::RuleId::Op3 => {} model::RuleId::Op4 => {} model::RuleId::Aq1 => {} model::RuleId::Aq2 => {} model::RuleId::Aq3 => {} model::RuleId::Aq4 => {} model::RuleId::Aq5 => {} model::RuleId::Aq6 => {} _ => {} } }
fn _117() { let _: &[model::rules::RuleId] = model::RuleId::ALL; }
fn _118(a0: model::rules::RuleId) -> &'static str { model::RuleId::as_str(a0) }
fn _119(a0: model::rules::RuleId) -> &'static model::rules::Rule { model::RuleId::rule(a0) }
fn _120(a0: model::rules::RuleId) -> bool { model::RuleId::is_for_connectors(a0) }
fn _121(a0: model::rules::RuleId) -> Option<model::rules::Part> { model::RuleId::part(a0) }
fn _122(x: model::RuleId) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _123(x: model::Account) { match x { model::Account { acquirers, priority_list, method_profiles, .. } => { let _: Vec<model::AcquirerId> = acquirers; let _: Option<Vec<model::AcquirerId>> = priority_list; let _: std::collections::BTreeMap<model::Method, model::AutoRescue> = method_profiles; } } }
fn _124(a0: Vec<model::AcquirerId>) -> model::Account { model::Account::new(a0) }
fn _125(a0: &model::Account) -> &[model::AcquirerId] { model::Account::eligible(a0) }
fn _126(a0: &model::Account, a1: &model::Checkout) -> model::AutoRescue { model::Account::settings(a0, a1) }
fn _127(a0: &model::Account) -> Result<(), model::Invalid> { model::Account::validate(a0) }
fn _128(x: model::Account) -> impl Clone + Default + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::hash::Hash { x }
fn _129(x: model::Callback) { match x { model::Callback { at, result, .. } => { let _: model::Time = at; let _: model::Decision = result; } } }
fn _130(a0: model::Time, a1: model::Decision) -> model::Callback { model::Callback::new(a0, a1) }
fn _131(x: model::Callback) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _132(x: model::GatewayPayment) { match x { model::GatewayPayment { id, at, connector, method, delay_to_cancel, replies, callbacks, requests, .. } => { let _: model::PaymentId = id; let _: model::Time = at; let _: model::ConnectorId = connector; let _: model::Method = method; let _: Option<model::Seconds> = delay_to_cancel; let _: Vec<model::Reply> = replies; let _: Vec<model::Callback> = callbacks; let _: Vec<model::Request> = requests; } } }
fn _133(a0: model::PaymentId, a1: model::Time, a2: model::Arrival, a3: Vec<model::Reply>) -> model::GatewayPayment { model::GatewayPayment::new(a0, a1, a2, a3) }
fn _134(a0: &model::GatewayPayment) -> model::Arrival { model::GatewayPayment::arrival(a0) }
fn _135(x: model::GatewayPayment) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _136(x: model::GatewayScenario) { match x { model::GatewayScenario { profile, until, log_plans, payments, .. } => { let _: model::Profile = profile; let _: model::Time = until; let _: bool = log_plans; let _: Vec<model::GatewayPayment> = payments; } } }
fn _137(a0: model::Profile, a1: model::Time, a2: Vec<model::GatewayPayment>) -> model::GatewayScenario { model::GatewayScenario::new(a0, a1, a2) }
fn _138(x: model::GatewayScenario) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _139(x: model::Reply) { match x { model::Reply { after, outcome, .. } => { let _: model::Span = after; let _: model::Outcome = outcome; } } }
fn _140(a0: model::Span, a1: model::Outcome) -> model::Reply { model::Reply::new(a0, a1) }
fn _141(x: model::Reply) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _142(x: model::Request) { match x { model::Request { at, event, .. } => { let _: model::Time = at; let _: model::RequestKind = event; } } }
fn _143(a0: model::Time, a1: model::RequestKind) -> model::Request { model::Request::new(a0, a1) }
fn _144(x: model::Request) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _145(x: model::RescuePayment) { match x { model::RescuePayment { id, at, method, on_session, auto_rescue, network, card, replies, .. } => { let _: model::PaymentId = id; let _: model::Time = at; let _: model::Method = method; let _: Option<bool> = on_session; let _: Option<model::AutoRescue> = auto_rescue; let _: Option<model::declines::Network> = network; let _: Option<model::CardToken> = card; let _: Vec<model::Reply> = replies; } } }
fn _146(a0: model::PaymentId, a1: model::Time, a2: model::Method, a3: Vec<model::Reply>) -> model::RescuePayment { model::RescuePayment::new(a0, a1, a2, a3) }
fn _147(a0: &model::RescuePayment) -> model::Checkout { model::RescuePayment::checkout(a0) }
fn _148(x: model::RescuePayment) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _149(x: model::RescueScenario) { match x { model::RescueScenario { until, acquirers, priority_list, method_profiles, payments, .. } => { let _: model::Time = until; let _: Vec<model::AcquirerId> = acquirers; let _: Option<Vec<model::AcquirerId>> = priority_list; let _: std::collections::BTreeMap<model::Method, model::AutoRescue> = method_profiles; let _: Vec<model::RescuePayment> = payments; } } }
fn _150(a0: model::Account, a1: model::Time, a2: Vec<model::RescuePayment>) -> model::RescueScenario { model::RescueScenario::new(a0, a1, a2) }
fn _151(a0: &model::RescueScenario) -> model::Account { model::RescueScenario::account(a0) }
fn _152(x: model::RescueScenario) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _153(x: model::Scenario) { match x { model::Scenario::Gateway(f0) => { let _: model::GatewayScenario = f0; } model::Scenario::Rescue(f0) => { let _: model::RescueScenario = f0; } _ => {} } }
fn _154(a0: &model::Scenario) -> model::Time { model::Scenario::until(a0) }
fn _155(a0: &model::Scenario) -> Result<(), model::Invalid> { model::Scenario::validate(a0) }
fn _156(x: model::Scenario) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug { x }
fn _157(x: model::AutoRescue) { match x { model::AutoRescue { enabled, max_attempts, reroute_on_failure, .. } => { let _: Option<bool> = enabled; let _: Option<i64> = max_attempts; let _: Option<bool> = reroute_on_failure; } } }
fn _158(a0: &model::AutoRescue, a1: &model::Params) -> Option<model::Count> { model::AutoRescue::attempts(a0, a1) }
fn _159(a0: &model::AutoRescue) -> bool { model::AutoRescue::is_enabled(a0) }
fn _160(a0: &model::AutoRescue) -> bool { model::AutoRescue::reroutes(a0) }
fn _161(x: model::AutoRescue) -> impl Clone + Copy + Default + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::hash::Hash { x }
fn _162(x: model::Decision) { match x { model::Decision::Approved => {} model::Decision::Denied => {} _ => {} } }
fn _163() { let _: &[model::Decision] = model::Decision::ALL; }
fn _164(a0: model::Decision) -> &'static str { model::Decision::as_str(a0) }
fn _165(x: model::Decision) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _166(x: model::Ending) { match x { model::Ending::Approved => {} model::Ending::Denied => {} model::Ending::Failed => {} model::Ending::Cancelled => {} _ => {} } }
fn _167() { let _: &[model::Ending] = model::Ending::ALL; }
fn _168(a0: model::Ending) -> &'static str { model::Ending::as_str(a0) }
fn _169(x: model::Ending) -> impl Clone + Copy + Eq + From<model::Decision> + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _170(x: model::Method) { match x { model::Method::CreditCard => {} model::Method::DebitCard => {} model::Method::Boleto => {} model::Method::Pix => {} model::Method::QrCode => {} model::Method::Redirect => {} _ => {} } }
fn _171() { let _: &[model::Method] = model::Method::ALL; }
fn _172(a0: model::Method) -> &'static str { model::Method::as_str(a0) }
fn _173(x: model::Method) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _174(x: model::NewStatus) { match x { model::NewStatus::Completed => {} model::NewStatus::Pending => {} model::NewStatus::Failed => {} _ => {} } }
fn _175() { let _: &[model::NewStatus] = model::NewStatus::ALL; }
fn _176(a0: model::NewStatus) -> &'static str { model::NewStatus::as_str(a0) }
fn _177(x: model::NewStatus) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _178(x: model::Outcome) { match x { model::Outcome::Approved => {} model::Outcome::Denied { code, advice, .. } => { let _: Option<model::Code> = code; let _: Option<model::Code> = advice; } model::Outcome::Undefined { delay_to_cancel, .. } => { let _: Option<model::Seconds> = delay_to_cancel; } model::Outcome::HttpError { status } => { let _: u16 = status; } model::Outcome::ConnectionFailed => {} model::Outcome::Aborted => {} model::Outcome::Timeout => {} model::Outcome::RoutingFailure => {} model::Outcome::AuthenticationFailed => {} _ => {} } }
fn _179(a0: &str) -> model::Outcome { model::Outcome::denied(a0) }
fn _180(a0: Option<model::Code>, a1: Option<model::Code>) -> model::Outcome { model::Outcome::declined(a0, a1) }
fn _181(a0: Option<model::Seconds>) -> model::Outcome { model::Outcome::undefined(a0) }
fn _182(a0: &model::Outcome) -> bool { model::Outcome::is_qualifying_error(a0) }
fn _183(a0: &model::Outcome) -> Option<&model::Code> { model::Outcome::code(a0) }
fn _184(x: model::Outcome) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _185(x: model::Profile) { match x { model::Profile::Contingency => {} model::Profile::ModeOff => {} _ => {} } }
fn _186() { let _: &[model::Profile] = model::Profile::ALL; }
fn _187(a0: model::Profile) -> &'static str { model::Profile::as_str(a0) }
fn _188(x: model::Profile) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _189(x: model::RequestKind) { match x { model::RequestKind::Retry => {} model::RequestKind::Cancel => {} _ => {} } }
fn _190() { let _: &[model::RequestKind] = model::RequestKind::ALL; }
fn _191(a0: model::RequestKind) -> &'static str { model::RequestKind::as_str(a0) }
fn _192(x: model::RequestKind) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _193(x: model::Arrival) { match x { model::Arrival { connector, method, delay_to_cancel, .. } => { let _: model::ConnectorId = connector; let _: model::Method = method; let _: Option<model::Seconds> = delay_to_cancel; } } }
fn _194(a0: model::ConnectorId, a1: model::Method, a2: Option<model::Seconds>) -> model::Arrival { model::Arrival::new(a0, a1, a2) }
fn _195(x: model::Arrival) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug + std::hash::Hash { x }
fn _196(x: model::Checkout) { match x { model::Checkout { method, on_session, auto_rescue, network, card, .. } => { let _: model::Method = method; let _: bool = on_session; let _: model::AutoRescue = auto_rescue; let _: Option<model::declines::Network> = network; let _: Option<model::CardToken> = card; } } }
fn _197(a0: model::Method) -> model::Checkout { model::Checkout::new(a0) }
fn _198(x: model::Checkout) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _199(x: model::Event) { match x { model::Event { at, fact, .. } => { let _: model::Time = at; let _: model::Fact = fact; } } }
fn _200(a0: model::Time, a1: model::PaymentId, a2: model::Step) -> model::Event { model::Event::new(a0, a1, a2) }
fn _201(a0: model::Time, a1: model::ConnectorId, a2: model::ModeChange) -> model::Event { model::Event::mode(a0, a1, a2) }
fn _202(a0: &model::Event) -> Option<&model::PaymentId> { model::Event::payment(a0) }
fn _203(a0: &model::Event) -> Option<&model::Step> { model::Event::step(a0) }
fn _204(a0: &model::Event) -> &str { model::Event::subject(a0) }
fn _205(x: model::Event) -> impl Clone + Eq + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::hash::Hash { x }
fn _206(x: model::Fact) { match x { model::Fact::Payment { payment, step } => { let _: model::PaymentId = payment; let _: model::Step = step; } model::Fact::Mode { connector, change } => { let _: model::ConnectorId = connector; let _: model::ModeChange = change; } _ => {} } }
fn _207(x: model::Fact) -> impl Clone + Eq + Send + Sync + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _208(x: model::ModeChange) { match x { model::ModeChange::Activated => {} model::ModeChange::Deactivated => {} _ => {} } }
fn _209() { let _: &[model::ModeChange] = model::ModeChange::ALL; }
fn _210(a0: model::ModeChange) -> &'static str { model::ModeChange::as_str(a0) }
fn _211(x: model::ModeChange) -> impl Clone + Copy + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::str::FromStr { x }
fn _212(x: model::Step) { match x { model::Step::Arrived(f0) => { let _: model::Arrival = f0; } model::Step::CheckedOut(f0) => { let _: model::Checkout = f0; } model::Step::Replied(f0) => { let _: model::Outcome = f0; } model::Step::Callback { result } => { let _: model::Decision = result; } model::Step::Sent { acquirer } => { let _: Option<model::AcquirerId> = acquirer; } model::Step::Postponed => {} model::Step::Planned { authorization_rules } => { let _: model::plan::AuthorizationRules = authorization_rules; } model::Step::Finished { result } => { let _: model::Ending = result; } model::Step::Rejected => {} model::Step::RescueAttempted { attempt_number, previous_decline_code, new_status } => { let _: model::Count = attempt_number; let _: Option<model::Code> = previous_decline_code; let _: model::NewStatus = new_status; } model::Step::Completed { total_attempts } => { let _: model::Count = total_attempts; } model::Step::Failed { total_attempts } => { let _: model::Count = total_attempts; } model::Step::RetryRequested => {} model::Step::CancelRequested => {} _ => {} } }
fn _213(x: model::Step) -> impl Clone + Eq + From<model::RequestKind> + Send + Sync + serde::Serialize + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _214(x: model::Count) { match x { model::Count(f0) => { let _: u64 = f0; } } }
fn _215(a0: model::Count) -> model::Count { model::Count::next(a0) }
fn _216(a0: model::Count) -> String { model::Count::ordinal(a0) }
fn _217(x: model::Count) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _218(x: model::Seconds) { match x { model::Seconds(f0) => { let _: u64 = f0; } } }
fn _219(a0: model::Seconds) -> model::Span { model::Seconds::span(a0) }
fn _220(x: model::Seconds) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash { x }
fn _221(x: model::Span) { match x { model::Span(f0) => { let _: u64 = f0; } } }
fn _222() { let _: model::Span = model::Span::ZERO; }
fn _223(a0: u64) -> model::Span { model::Span::seconds(a0) }
fn _224(a0: u64) -> model::Span { model::Span::minutes(a0) }
fn _225(a0: u64) -> model::Span { model::Span::hours(a0) }
fn _226(a0: u64) -> model::Span { model::Span::days(a0) }
fn _227(a0: model::Span, a1: u64) -> model::Span { model::Span::percent(a0, a1) }
fn _228(a0: model::Span, a1: model::Span) -> model::Count { model::Span::fits(a0, a1) }
fn _229(a0: model::Span) -> model::Seconds { model::Span::whole_seconds(a0) }
fn _230(x: model::Span) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Add + std::ops::Sub { x }
fn _231(x: model::Time) { match x { model::Time(f0) => { let _: u64 = f0; } } }
fn _232(x: model::Time) -> impl Clone + Copy + Default + Eq + Ord + Send + Sync + serde::Serialize + serde::de::DeserializeOwned + std::fmt::Debug + std::fmt::Display + std::hash::Hash + std::ops::Add<model::Span> + std::ops::Sub { x }
fn _233(x: model::Invalid) { match x { model::Invalid { place, cause, .. } => { let _: String = place; let _: String = cause; } } }
fn _234(x: model::Invalid) -> impl Clone + Eq + Send + Sync + std::error::Error + std::fmt::Debug + std::fmt::Display { x }
