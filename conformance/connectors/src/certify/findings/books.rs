//! The money in words: one payment's ledger, and what a whole run counted and compared.

use crate::certify::run::gaps::OPERATIONS;
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_common::report::{LedgerRow, MethodRow, MoneyRow, Overview, Report};
use modeoff_common::text::{count, list};
use modeoff_model::{
    connector::{Amount, Bound, ExchangeNo, Life, Operation, PaymentNo, Route, Standing, Status},
    spec::connector::money,
};
use std::collections::BTreeMap;

/// What the gateway was told of a payment, beside what the acquirer did.
pub(crate) fn ledger(life: &Life, record: &Record) -> LedgerRow {
    let (books, payment) = (&life.state.books, life.payment);
    let totals = books.totals(Bound::Least);
    let in_currency = |times: usize, noun: &str, amount: Option<Amount>, currency: &str| {
        let amount =
            amount.map(|amount| format!(" of {}", amount.with_decimals(payment.value.decimals)));
        let in_all = if times > 1 && amount.is_some() { " in all" } else { "" };
        count(times, noun) + &amount.unwrap_or_default() + currency + in_all
    };
    let with_amount = |times, noun: &str, amount| in_currency(times, noun, amount, "");
    let status = life.status().map_or("no status", Status::as_str);
    let mut told =
        vec![totals.map_or(status.into(), |_| {
            format!("{status} for {} {}", payment.value, payment.currency)
        })];
    for (operation, _) in
        OPERATIONS.into_iter().filter(|(operation, _)| !life.confirmations(*operation).is_empty())
    {
        let amount = totals.map(|_| self::told(life, operation));
        told.push(with_amount(life.confirmations(operation).len(), operation.as_str(), amount));
    }

    let times = |route| books.times(route, Bound::Least).0 as usize;
    let charged =
        books.charges_made_or_open().map(|charge| charge.sum.amount).sum::<Option<Amount>>();
    let currency = books.main_charge().and_then(|charge| charge.sum.currency.as_ref());
    let currency = currency.map(|code| format!(" {code}")).unwrap_or_default();
    let charged = charged.filter(|sum| !sum.is_zero());
    let mut moved = vec![in_currency(times(Route::Charge), "charge", charged, &currency)];
    if times(Route::Charge) > 0 && !books.charges.iter().any(|charge| charge.is_paid()) {
        moved[0] += " (not seen to be paid)";
    }
    for (route, noun) in
        [(Route::Settle, "capture"), (Route::Refund, "refund"), (Route::Cancel, "void")]
    {
        let amount = totals.map(|totals| match route {
            Route::Settle => totals.captured,
            _ if times(Route::Refund) == 0 || times(Route::Cancel) == 0 => {
                totals.refunded + totals.released
            }
            Route::Refund => totals.refunded,
            _ => totals.released,
        });
        moved.extend(
            (times(route) > 0)
                .then(|| with_amount(times(route), noun, amount.filter(|sum| !sum.is_zero()))),
        );
    }
    let declines =
        life.acquirer_calls().filter(|call| call.standing() == Some(Standing::Declined)).count();
    moved.extend((declines > 0).then(|| count(declines, "decline")));
    LedgerRow {
        payment: format!("{} {}", record.orders[life.no.0].means(), payment.id),
        told: list(told),
        moved: list(moved),
    }
}

/// Says which ways to pay were counted, and what was not compared.
pub(crate) fn describe(report: &mut Report, gateway: &Gateway, record: &Record) {
    let counted = Vec::from_iter(record.lives().filter(|life| life.payment.is_counted));
    let mut methods: Vec<MethodRow> = Vec::new();
    for order in &record.orders[record.first_judged.0..] {
        let name = order.way_to_pay();
        let place = methods.iter().position(|row| row.name == name).unwrap_or_else(|| {
            methods.push(MethodRow { name, payments: 0, counted: 0 });
            methods.len() - 1
        });
        methods[place].payments += 1;
        methods[place].counted += usize::from(record.history.payments()[order.no.0].is_counted);
    }
    let mut not_compared = not_compared(gateway, &counted);
    let names = |is_counted| {
        Vec::from_iter(
            methods.iter().filter(|row| (row.counted > 0) == is_counted).map(|row| &row.name),
        )
    };
    if !counted.is_empty() {
        report.fact("Money counted for", list(names(true)));
        if !names(false).is_empty() {
            not_compared.push(format!("the money of {}", list(names(false))));
        }
    }
    if !not_compared.is_empty() {
        report.fact("Not compared", not_compared.join("; "));
    }
    let dialect = gateway.proxy.as_ref().map(|proxy| proxy.dialect());
    for unusual in dialect.iter().flat_map(|dialect| dialect.unusual_decimals()) {
        let doubt = "If that is wrong, so are those amounts, and acquirer.decimals hides it";
        report.fact("Assumed", format!("that the acquirer takes {unusual}. {doubt}"));
    }
    let money = money(&counted);
    if counted.is_empty() {
        report.reserve("no money was counted");
    } else if money.is_empty() {
        report.reserve("amounts were not compared");
    }
    if has_uncompared_split(&counted) {
        report.reserve("splits were not compared");
    }
    let untried =
        [("webhooks", gateway.relay.is_none()), ("crashes", !gateway.supervisor.has_process())];
    let untried = Vec::from_iter(untried.iter().filter(|(_, is_so)| *is_so).map(|(what, _)| *what));
    if !counted.is_empty() && !untried.is_empty() {
        report.reserve(format!("{} were not tried", untried.join(" and ")));
    }
    let not_tested =
        Vec::from_iter(gateway.out_of_reach().iter().map(|line| format!("Not tried: {line}")));
    report.overview =
        Some(Overview { methods, money, not_compared, not_tested, ..Overview::default() });
}

/// Whether splits were accepted, and no share of any was seen to go to its recipient.
fn has_uncompared_split(counted: &[Life]) -> bool {
    let is_accepted_split = |life: &&Life| {
        !life.payment.shares.is_empty()
            && life.status().is_some_and(|status| status != Status::Denied)
    };
    let mut splits = counted.iter().filter(is_accepted_split).peekable();
    splits.peek().is_some()
        && splits
            .flat_map(Life::acquirer_calls)
            .flat_map(|call| &call.shares)
            .all(|share| share.recipient.is_none())
}

fn not_compared(gateway: &Gateway, counted: &[Life]) -> Vec<String> {
    let Some(proxy) = gateway.proxy.as_ref() else {
        return vec!["any money, as no acquirer is named".into()];
    };
    if counted.is_empty() {
        return vec!["any money, as no charge was counted in this run".into()];
    }
    let dialect = proxy.dialect();
    let keys = [
        ("amounts", dialect.unit().is_some()),
        ("currencies", dialect.reads(|reader| &reader.currency)),
        ("instalments", dialect.reads(|reader| &reader.instalments)),
        ("statuses such as pending", dialect.reads(|reader| &reader.status)),
    ];
    let lacking = list(keys.iter().filter(|(_, is_read)| !is_read).map(|(what, _)| what));
    let mut gaps = Vec::from_iter(
        (!lacking.is_empty()).then(|| format!("{lacking}, which [acquirer] does not locate")),
    );

    if has_uncompared_split(counted) {
        gaps.push("splits, as no request had shares that name a recipient. [recipients] in the config gives their ids at the acquirer".into());
    }
    if dialect.table.is_none() && dialect.hard_codes.is_empty() {
        gaps.push("which declines may be tried again, as [acquirer] has no table".into());
    }
    gaps
}

const WHAT: [&str; 3] = ["Authorized", "Settled", "Refunded or cancelled"];

/// For each currency: what was approved, and what of that the shopper has paid or got back.
pub(crate) fn money(counted: &[Life]) -> Vec<MoneyRow> {
    money_with_payments(counted).into_iter().map(|(row, _)| row).collect()
}

/// Each row also has the payments in which its two sides differ.
pub(crate) fn money_with_payments(counted: &[Life]) -> Vec<(MoneyRow, Vec<PaymentNo>)> {
    let mut sums: BTreeMap<(String, usize), ([Amount; 2], Vec<PaymentNo>)> = BTreeMap::new();
    for life in counted {
        let charged_in =
            life.state.books.main_charge().and_then(|charge| charge.sum.currency.as_ref());
        let currencies = [&life.payment.currency, charged_in.unwrap_or(&life.payment.currency)];
        let nothing = life.payment.value.with_minor(0);
        for (place, sides) in both_sides(life).into_iter().flatten().enumerate() {
            let differs =
                sides[0] != sides[1] || currencies[0] != currencies[1] && !sides[0].is_zero();
            for (side, currency) in currencies.into_iter().enumerate() {
                let (sum, differing) =
                    sums.entry((currency.clone(), place)).or_insert(([nothing; 2], Vec::new()));
                sum[side] = (sum[side] + sides[side]).with_decimals(nothing.decimals);
                differing
                    .extend((differs && differing.last() != Some(&life.no)).then_some(life.no));
            }
        }
    }
    let row =
        |((currency, place), ([asked, moved], differing)): ((String, usize), ([Amount; 2], _))| {
            (
                MoneyRow {
                    what: WHAT[place],
                    currency,
                    asked: asked.to_string(),
                    moved: moved.to_string(),
                },
                differing,
            )
        };
    sums.into_iter().map(row).collect()
}

/// What the gateway was told and what the acquirer did, for each of [`WHAT`]. One that is still
/// pending, or was cancelled before it was approved, has nothing to compare.
fn both_sides(life: &Life) -> Option<[[Amount; 2]; 3]> {
    let (state, totals) = (&life.state, life.state.books.totals(Bound::Least)?);
    let is_paid = state.books.main_charge().is_some_and(|charge| charge.is_paid());
    let is_approved = state.status == Some(Status::Approved);
    let is_charged_though_denied =
        is_paid && state.status == Some(Status::Denied) && !life.is_given_up();
    let if_so = |is_so: bool, amount: Amount| if is_so { amount } else { Amount::ZERO };
    let authorized = totals
        .authorized
        .with_minor(totals.authorized.minor.saturating_mul(money::standing_charges(life).0.max(1)));
    let released =
        if_so(life.was_asked(Operation::Cancel) || totals.captured.is_zero(), totals.released);
    (is_approved || is_charged_though_denied).then(|| {
        [
            [if_so(is_approved, life.payment.value), authorized],
            [
                told(life, Operation::Settle),
                if_so(life.was_asked(Operation::Settle), totals.captured),
            ],
            [
                told(life, Operation::Refund) + told(life, Operation::Cancel),
                totals.refunded + released,
            ],
        ]
    })
}

/// What the connector has said that it moved, even if that is more than it was asked for.
fn told(life: &Life, operation: Operation) -> Amount {
    let said = |&(confirmation, done): &(ExchangeNo, Amount)| {
        let given = life
            .exchange(confirmation)
            .answer
            .value
            .value()
            .filter(|_| operation != Operation::Cancel);
        given.map_or(done, |given| given.rounded(done.decimals).max(done))
    };
    life.state.requests_for(operation).filter_map(|asked| asked.confirmed.as_ref()).map(said).sum()
}
