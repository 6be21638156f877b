//! The wording of violations. Nothing here decides whether a trace conforms.

use super::verdict::{Fault, fault, missed};
use crate::declines::{Budget, Network};
use crate::{AcquirerId, Count, Ending, Method, RuleId, Span, Step, Time};
use std::fmt;

/// Each row is a function that takes the rule, for `missed` also when it was due, and its own values.
macro_rules! wording {
    ($make:ident $shared:tt; $($name:ident $own:tt $first:literal, $second:literal;)*) => {
        $(wording!(@row $make $shared $name $own $first $second);)*
    };
    (@row $make:ident ($($a:ident: $A:ty),*) $name:ident ($($b:ident: $B:ty),*) $x:tt $y:tt) => {
        #[cold]
        pub(crate) fn $name($($a: $A,)* $($b: $B),*) -> Box<Fault> {
            $make($($a,)* &fmt::format(format_args!($x)), &fmt::format(format_args!($y)))
        }
    };
}

// Why an event was wrong, to follow "but", and what was expected instead.
wording! {
    fault(rule: RuleId);

    // TR-1 to TR-3
    out_of_order(last: Time) "the event before it is at {last}", "no event";
    past_the_end(until: Time) "the run ends at {until}", "no event";
    wrong_trace(its: &str, ours: &str) "that belongs in a {its} trace", "a {ours} event";
    second_arrival() "it had already arrived", "one arrival";
    not_arrived() "it has not arrived", "arrived first";
    no_call() "it has no call under way", "no reply";
    unscripted(what: &str, wanted: &str) "the scenario has no such {what}", "no {wanted}";
    other_arrival(step: &Step, at: Time) "the scenario has \"{step}\" at {at}", "{step}";
    other_reply(nth: String, step: &Step, at: Time) "its {nth} call gets \"{step}\" at {at}", "{step}";

    // CM and RP
    past_timeout(sent: Time, limit: Span, due: Time)
        "its call of {sent} times out after {limit}", "an answer or a timeout by {due}";
    never_held(method: Method) "a {method} payment is never held", "sent";
    after_finish() "it had already finished", "nothing more";
    had_to_finish(ending: Ending, at: Time) "it had to finish {ending} at {at}", "finished {ending}";

    // AR
    bad_settings() "its maxAttempts is out of range", "rejected";
    good_settings() "its settings are valid", "sent";
    wrong_wait(attempt: Count, from: Time, to: Time, least: Span, most: Span)
        "attempt {attempt} is due between {from} and {to}", "a wait of {least} to {most}";
    still_calling() "its last call is still under way", "one attempt at a time";
    rerouted(wanted: SentTo) "rerouting is off", "{wanted}";
    not_first(wanted: SentTo) "the first attempt goes to the first eligible acquirer", "{wanted}";
    not_moved() "its last attempt there was a routing failure", "another acquirer";
    not_next(wanted: SentTo) "that is not the next eligible acquirer", "{wanted}";
    rejected_late() "it has already had an attempt", "a final webhook";
    extra_webhook() "no retry has just had its reply", "one webhook for each retry";
    other_webhook(wanted: &Step) "it should read \"{wanted}\"", "{wanted}";
    early_webhook() "no attempt has just ended", "a reply first";
    late_webhook(ended: Time) "its last attempt ended at {ended}", "the webhook then";
    gave_up() "it has attempts left, and must be retried", "a retry";
    after_the_end() "its cycle was already over", "nothing more";

    // DC
    barred(until: Time) "its card is barred until {until}", "no attempt";
    budget_spent(network: Network, budget: &Budget)
        "its card has spent {network}'s budget of {budget}", "no attempt";
    not_barred() "nothing bars its card", "sent";
}

// What is missing, and why it was due, to follow "though".
wording! {
    missed(rule: RuleId, due: Time);

    no_input(step: &Step) "\"{step}\"", "the scenario has it then";
    no_reply(sent: Time, limit: Span) "reply or timeout", "its call of {sent} times out after {limit}";
    no_finish(ending: Ending) "\"finished {ending}\"", "it must end at once";
    no_cancellation(since: Time) "\"finished cancelled\"", "its cancellation began at {since}, and may take a day";
    no_first_attempt() "first attempt", "it had arrived";
    no_requested_retry() "attempt", "a retry had been requested";
    no_logged_plan() "\"planned\" event", "a plan had started";
    no_retry_webhook(attempt: Count) "payment.rescue_attempted", "attempt {attempt} had its reply";
    no_rejection() "rejection", "its maxAttempts is out of range";
    no_final_webhook() "final webhook", "it has had its last attempt";
    no_retry() "retry", "it has attempts left";
}

pub(crate) fn bars_card(network: Network) -> String {
    format!("bars the card on {network}")
}

/// Where an attempt should have gone, if one acquirer alone was right.
pub(crate) struct SentTo<'a>(pub Option<&'a AcquirerId>);

impl fmt::Display for SentTo<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0 {
            Some(acquirer) => write!(f, "sent to {acquirer}"),
            None => f.write_str("another acquirer"),
        }
    }
}
