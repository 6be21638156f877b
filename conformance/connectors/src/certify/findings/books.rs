//! The money in words: one payment's ledger, and what a whole run counted and compared.

use crate::certify::run::gaps::OPERATIONS;
use crate::wire::gateway::Gateway;
use crate::wire::journal::Record;
use modeoff_common::report::{LedgerRow, MethodRow, MoneyRow, Overview, Report};
use modeoff_common::text::{count, list};
use modeoff_model::{
    connector::{Amount, Bound, Life, Operation, Route, Standing, Status},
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
        let amount = totals.map(|_| life.state.confirmed(operation));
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
    let untried =
        [("webhooks", gateway.relay.is_none()), ("crashes", !gateway.supervisor.has_process())];
    let untried = Vec::from_iter(untried.iter().filter(|(_, is_so)| *is_so).map(|(what, _)| *what));
    if !counted.is_empty() && !untried.is_empty() {
        report.reserve(format!("{} were not tried", untried.join(" and ")));
    }
    let not_tested =
        Vec::from_iter(gateway.faults_out_of_reach().map(|line| format!("Not tried: {line}")));
    report.overview =
        Some(Overview { methods, money, not_compared, not_tested, ..Overview::default() });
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

    if dialect.table.is_none() && dialect.hard_codes.is_empty() {
        gaps.push("which declines may be tried again, as [acquirer] has no table".into());
    }
    gaps
}

/// For each currency: what was approved, and what of that the shopper has paid or got back.
pub(crate) fn money(counted: &[Life]) -> Vec<MoneyRow> {
    const WHAT: [&str; 3] = ["Authorized", "Settled", "Refunded or cancelled"];
    let mut sums: BTreeMap<(&str, usize), [Amount; 2]> = BTreeMap::new();
    for life in counted {
        let (state, Some(totals)) = (&life.state, life.state.books.totals(Bound::Least)) else {
            continue;
        };
        let is_paid = state.books.main_charge().is_some_and(|charge| charge.is_paid());
        let is_approved = state.status == Some(Status::Approved);
        // One that is still pending, or was cancelled before it was approved, has nothing to compare.
        let is_charged_though_denied =
            is_paid && state.status == Some(Status::Denied) && !life.is_given_up();
        if !is_approved && !is_charged_though_denied {
            continue;
        }
        let nothing = life.payment.value.with_minor(0);
        let extra_charges = money::standing_charges(life).0.saturating_sub(1);
        let authorized =
            totals.authorized.with_minor(totals.authorized.minor.saturating_mul(extra_charges + 1));
        let (settled, cancelled) =
            (state.confirmed(Operation::Settle), state.confirmed(Operation::Cancel));
        let rows = [
            [if is_approved { life.payment.value } else { nothing }, authorized],
            [settled, if life.was_asked(Operation::Settle) { totals.captured } else { nothing }],
            [
                state.confirmed(Operation::Refund) + cancelled,
                totals.refunded
                    + if life.was_asked(Operation::Cancel) || totals.captured.is_zero() {
                        totals.released
                    } else {
                        nothing
                    },
            ],
        ];
        for (place, [asked, moved]) in rows.into_iter().enumerate() {
            let sum = sums.entry((&life.payment.currency, place)).or_insert([nothing; 2]);
            *sum =
                [sum[0] + asked, sum[1] + moved].map(|total| total.with_decimals(nothing.decimals));
        }
    }
    let row = |((currency, place), [asked, moved]): ((&str, usize), [Amount; 2])| MoneyRow {
        what: WHAT[place],
        currency: currency.into(),
        asked: asked.to_string(),
        moved: moved.to_string(),
    };
    sums.into_iter().map(row).collect()
}
