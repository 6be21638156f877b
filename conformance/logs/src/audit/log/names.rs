//! Which field a key or a column holds. Case and separators make no difference, so `Payment ID`,
//! `payment_id` and a key `id` within `payment` are one name.

use super::Mapping;
use super::spelling::{is_slip, plain_key};
use modeoff_model::wire::Field;

/// Other names that logs use, the surest first.
#[rustfmt::skip]
const USUAL: &[(Field, &[&str])] = &[
    (Field::At, &["timestamp", "eventtime", "occurredat", "datetime", "time", "ts", "date", "createdat", "updatedat", "modifiedat"]),
    (Field::Payment, &["paymentid", "transactionid", "orderid"]),
    (Field::Event, &["eventname", "eventtype"]),
    (Field::Method, &["paymentmethod"]),
    (Field::Status, &["httpstatus", "statuscode"]),
    (Field::Code, &["declinecode"]),
    (Field::Card, &["cardtoken", "cardfingerprint", "cardid"]),
];

/// One name of a field. Where a row has several, the lowest rank wins.
#[derive(Clone, Debug)]
pub(crate) struct Name {
    pub plain: String,
    pub field: Field,
    pub rank: u8,
}

#[derive(Clone, Debug)]
pub(crate) struct Names(Vec<Name>);

/// The object within an event that holds a field, if it is not the event itself.
pub(crate) fn parent_of(field: Field) -> Option<Field> {
    use Field::*;
    match field {
        Enabled | MaxAttempts | RerouteOnFailure => Some(AutoRescue),
        MaxEnqueues | FirstRetry | MinimumScale | MaximumScale => Some(AuthorizationRules),
        _ => None,
    }
}

impl Names {
    pub(crate) fn new(mapping: &Mapping) -> Names {
        let mapped = mapping.paths.iter().map(|(field, path)| Name {
            plain: plain_key(path),
            field: *field,
            rank: 0,
        });
        let mapped: Vec<Name> = mapped.filter(|name| !name.plain.is_empty()).collect();
        let mut names = mapped.clone();
        for &(field, own) in Field::ALL.iter().filter(|(field, _)| !mapping.has(*field)) {
            let parents = parent_of(field).into_iter().flat_map(|parent| {
                let paths =
                    mapped.iter().filter(move |it| it.field == parent).map(|it| it.plain.clone());
                paths.chain([plain_key(&parent.to_string())])
            });
            let own = parents.chain([String::new()]).map(|parent| (parent + &plain_key(own), 0));
            let usual = USUAL.iter().filter(|(of, _)| *of == field).flat_map(|(_, names)| *names);
            let all = own.chain(usual.map(ToString::to_string).zip(1..));
            // `status` may hold a result or an HTTP status, and so be both.
            let is_free = |plain: &String| {
                field == Field::Status || mapped.iter().all(|it| it.plain != *plain)
            };
            names.extend(all.filter(|(plain, _)| is_free(plain)).map(|(plain, rank)| Name {
                plain,
                field,
                rank,
            }));
        }
        Names(names)
    }

    pub(crate) fn of<'a>(&'a self, plain: &'a str) -> impl Iterator<Item = &'a Name> {
        self.0.iter().filter(move |name| name.plain == plain)
    }

    pub(crate) fn is_event(&self, key: &str) -> bool {
        self.of(&plain_key(key)).any(|name| name.field == Field::Event)
    }

    pub(crate) fn all_of(&self, field: Field) -> impl Iterator<Item = &str> {
        self.0.iter().filter(move |name| name.field == field).map(|name| name.plain.as_str())
    }

    /// Whether an object under this name may hold a field.
    pub(crate) fn lie_within(&self, plain: &str) -> bool {
        self.0.iter().any(|name| name.plain.len() > plain.len() && name.plain.starts_with(plain))
    }

    /// The field whose name this one is a slip away from. So are `delayToCancelSeconds` and
    /// `autoRescue.maxRetries`.
    pub(crate) fn slip(&self, plain: &str) -> Option<Field> {
        let is_variant = |name: &Name| match name.field {
            Field::DelayToCancel => plain.contains(&name.plain),
            Field::MaxAttempts => plain.starts_with("autorescuemax"),
            _ => false,
        };
        let is_near =
            |name: &&Name| name.rank == 0 && (is_slip(plain, &name.plain) || is_variant(name));
        self.0
            .iter()
            .find(is_near)
            .filter(|_| self.of(plain).next().is_none())
            .map(|name| name.field)
    }
}
