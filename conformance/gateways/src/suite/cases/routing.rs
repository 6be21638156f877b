//! AR-7 to AR-10: which acquirer gets each attempt, and whose settings apply.

use super::Cases;
use super::checkout::*;
use super::shorthand::{APPROVED, S, TIMEOUT};
use modeoff_model::RuleId::*;
use modeoff_model::{Account, AutoRescue, Method};

pub(crate) fn cases(cases: &mut Cases) {
    rerouting(cases);
    priority(cases);
    profiles(cases);
}

fn rerouting(cases: &mut Cases) {
    let mut case = |name: &str, rule, catches, scenario| {
        cases.add(&format!("rescue/routing/{name}"), &[rule], catches, scenario);
    };
    let moves = settings(None, Some(5), Some(true));
    let catches = "The retry after a routing failure goes to the same acquirer.";
    case("moves", Ar7, catches, play([checkout(ROUTING).then(APPROVED).set(moves)]));
    let catches = "A payment moves only once.";
    case("moves-each-time", Ar7, catches, play([checkout(ROUTING).set(moves)]));
    let catches = "A routing failure on a retry does not move the payment.";
    let payment = checkout(soft()).then(ROUTING).then(APPROVED).set(moves);
    case("moves-after-a-decline", Ar7, catches, play([payment]));

    let stays = settings(None, None, Some(false));
    let catches = "With rerouting off, retries move or stop.";
    case("off", Ar8, catches, play([checkout(soft()).then(TIMEOUT).then(APPROVED).set(stays)]));
    let catches = "With rerouting off, a routing failure moves the payment.";
    case("off-after-failure", Ar8, catches, play([checkout(ROUTING).then(APPROVED).set(stays)]));
    let alone = || Account::new(acquirers(&["eu1"]));
    let catches = "With one acquirer, a routing failure is neither retried there nor final.";
    case("nowhere-to-go", Ar8, catches, play_on(alone(), [checkout(ROUTING).then(APPROVED)]));
    let catches = "With one acquirer, a soft decline is not retried.";
    case("one-acquirer", Ar8, catches, play_on(alone(), [checkout(soft()).then(APPROVED)]));
}

fn priority(cases: &mut Cases) {
    let mut case = |name: &str, catches, list: &[&str], payments: &[Checkout]| {
        let mut account = Account::new(acquirers(&["eu1", "eu2", "eu3", "us1"]));
        account.priority_list = Some(acquirers(list)).filter(|list| !list.is_empty());
        cases.add(
            &format!("rescue/priority/{name}"),
            &[Ar9],
            catches,
            play_on(account, payments.to_vec()),
        );
    };
    let roaming = || [checkout(ROUTING).attempts(5)];
    let catches = "The list's order is not followed.";
    case("order", catches, &["us1", "eu2", "eu3", "eu1"], &roaming());
    let catches = "At the end of the list, the payment stays or leaves the list.";
    case("wraps", catches, &["eu3", "eu1"], &roaming());
    let catches = "A list of one does not keep the payment there.";
    case("of-one", catches, &["eu2"], &[checkout(soft()).then(ROUTING)]);
    let catches = "With rerouting off, the list's first is not used.";
    let stays = [checkout(soft()).set(settings(None, None, Some(false)))];
    case("without-rerouting", catches, &["eu3", "eu1"], &stays);
    let catches = "Not every payment starts at the first acquirer.";
    let three = [0, 10, 20].map(|second| checkout(ROUTING).then(APPROVED).at(second * S));
    case("no-list", catches, &[], &three);
}

fn profiles(cases: &mut Cases) {
    let mut case = |name: &str, catches, profile: AutoRescue, payment| {
        let mut account = account();
        account.method_profiles.insert(Method::CreditCard, profile);
        cases.add(&format!("rescue/profile/{name}"), &[Ar10], catches, play_on(account, [payment]));
    };
    let (failing, most) = (|| checkout(soft()), |most| settings(None, Some(most), None));
    case("applies", "A method's profile is ignored.", most(2), failing());
    let catches = "The payment's own settings win over the profile.";
    case("wins", catches, most(2), failing().attempts(4));
    let catches = "A field that the profile leaves out is taken from the payment.";
    case("replaces-whole", catches, most(2), failing().set(settings(Some(false), None, None)));
    let catches = "An empty profile is taken for none.";
    case("empty", catches, settings(None, None, None), failing().attempts(1));
    let catches = "A profile cannot turn rescue off.";
    case("disables", catches, settings(Some(false), None, None), failing().attempts(4));
    let catches = "A profile applies to another method.";
    case("other-method", catches, most(1), failing().by(Method::DebitCard).attempts(2));
    let catches = "The payment's own `maxAttempts` is checked though a profile replaces it.";
    case("hides-a-bad-value", catches, most(2), failing().attempts(9));
    let catches = "A profile's `maxAttempts` is not checked.";
    case("has-a-bad-value", catches, most(6), failing().attempts(2));
}
