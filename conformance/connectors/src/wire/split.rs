//! A split: as the gateway sends it, and as it stands in a request to the acquirer.

use super::dialect::crossing::name_of;
use super::fields::{self, number};
use modeoff_model::connector::{Amount, Recipient, Share};
use serde_json::{Value, json};

const COMMISSION_PERCENT: u64 = 10;
/// A list with one of these in its name has shares, whoever they name.
const LISTS: [&str; 9] = [
    "split",
    "recipient",
    "disburs",
    "payout",
    "subordinate",
    "beneficiar",
    "receiver",
    "sellers",
    "transfer_data",
];

/// The recipients' ids.
#[derive(Clone, serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct RecipientKeys {
    marketplace: String,
    seller: String,
}

impl Default for RecipientKeys {
    fn default() -> RecipientKeys {
        RecipientKeys { marketplace: "test-marketplace".into(), seller: "test-seller".into() }
    }
}

impl RecipientKeys {
    /// Its id, its name and its CNPJ, which is made up.
    fn names(&self, recipient: Recipient) -> [&str; 3] {
        match recipient {
            Recipient::Marketplace => [&self.marketplace, "Test marketplace", "11222333000181"],
            _ => [&self.seller, "Test seller", "11444777000161"],
        }
    }
}

pub(crate) fn shares(value: Amount) -> [Share; 2] {
    let commission = value.percent(COMMISSION_PERCENT);
    [(Recipient::Marketplace, commission), (Recipient::Seller, value.less(commission))]
        .map(|(recipient, amount)| Share { recipient: Some(recipient), amount })
}

/// The protocol's `recipients`. If the commission `is_negative`, the seller gets more than `value`.
pub(crate) fn recipients(
    value: Amount,
    is_negative: bool,
    keys: &RecipientKeys,
    commission_field: &str,
) -> Value {
    let [Share { amount: commission, .. }, Share { amount: rest, .. }] = shares(value);
    let (commission, rest) = match is_negative {
        true => (
            fields::json(format!("-{commission}").as_bytes()).unwrap_or_default(),
            value + commission,
        ),
        false => (number(commission), rest),
    };
    let entry = |recipient: Recipient, amount: Value| {
        let ([id, name, document], is_marketplace) =
            (keys.names(recipient), recipient == Recipient::Marketplace);
        json!({
            "id": id, "name": name, "role": recipient, "documentType": "CNPJ", "document": document,
            "amount": amount, "chargeProcessingFee": is_marketplace, "chargebackLiable": is_marketplace,
        })
    };
    let mut seller = entry(Recipient::Seller, number(rest));
    seller[commission_field] = commission.clone();
    json!([entry(Recipient::Marketplace, commission), seller])
}

/// The shares among the fields of a request for `whole`. There are none if they cannot be read for sure.
pub(crate) fn find_shares(
    fields: &[(String, String)],
    keys: &RecipientKeys,
    whole: Amount,
    in_whole_units: impl Fn(Amount) -> Amount,
) -> Vec<Share> {
    let mut entries = Vec::from_iter(
        fields.iter().filter(|field| is_figure(field)).filter_map(|(place, _)| entry_of(place)),
    );
    entries.dedup();
    let mut shares = Vec::new();
    for entry in entries {
        let own = Vec::from_iter(
            fields.iter().filter(|(place, _)| entry_of(place).as_ref() == Some(&entry)),
        );
        let is_named = |&recipient: &Recipient| {
            own.iter().any(|(place, word)| {
                keys.names(recipient).contains(&word.as_str())
                    || name_of(place) == "role" && word == recipient.as_str()
            })
        };
        let recipient = Recipient::ALL.iter().copied().find(is_named);
        if recipient.is_none() && !names_list(&entry) {
            continue;
        }
        let figures = own.iter().filter(|field| is_figure(field));
        let Some((place, word)) =
            figures.min_by_key(|(place, _)| (depth(place), says_percent(&name_of(place))))
        else {
            continue;
        };
        let Some(figure) = fields::amount(&word.as_str().into()) else { continue };
        let is_percent_flag = |(other, word): &&(String, String)| {
            depth(other) == depth(place)
                && (says_percent(word) || says_percent(&name_of(other)) && word == "true")
        };
        let amount = if says_percent(&name_of(place)) || own.iter().any(is_percent_flag) {
            percent_of(whole, figure)
        } else {
            let is_in_doubt =
                own.iter().any(|(place, word)| says_percent(place) || says_percent(word));
            (!is_in_doubt).then(|| in_whole_units(figure))
        };
        let Some(amount) = amount else { return Vec::new() };
        shares.push(Share { recipient, amount });
    }
    shares
}

fn is_figure((place, word): &(String, String)) -> bool {
    let name = name_of(place);
    ["amount", "value", "valor", "percent"].iter().any(|part| name.contains(part))
        && !["fee", "mission"].iter().any(|part| name.contains(part))
        && !place.contains("metadata")
        && word.starts_with(|letter: char| letter.is_ascii_digit() || letter == '-')
}

fn depth(place: &str) -> usize {
    place.matches('/').count()
}

fn says_percent(text: &str) -> bool {
    text.to_lowercase().contains("percent")
}

/// To the nearest percent, with the odd cent for the larger share, as in [`shares`]. `None` for what
/// may be a fraction of 1, or hundredths of a percent.
fn percent_of(whole: Amount, percent: Amount) -> Option<Amount> {
    match percent.rounded(0).minor {
        percent @ 2..=50 => Some(whole.percent(percent)),
        percent @ 51..100 => Some(whole.less(whole.percent(100 - percent))),
        100 => Some(whole),
        _ => None,
    }
}

fn names_list(text: &str) -> bool {
    LISTS.iter().any(|word| text.to_lowercase().contains(word))
}

/// The place of the innermost item of a list, or of an object that is named like one, that has a field.
fn entry_of(place: &str) -> Option<String> {
    let mut parts = Vec::from_iter(place.split('/'));
    parts.pop();
    let last = parts.iter().rposition(|part| part.parse::<usize>().is_ok() || names_list(part))?;
    Some(parts[..=last].join("/") + "/")
}

#[cfg(test)]
mod tests {
    use super::*;

    fn found(body: Value) -> Vec<String> {
        let shares = find_shares(
            &fields::leaves(&body),
            &RecipientKeys::default(),
            "19.99".parse().unwrap(),
            |amount| amount,
        );
        shares
            .iter()
            .map(|share| {
                format!("{} {}", share.recipient.map_or("?", Recipient::as_str), share.amount)
            })
            .collect()
    }

    #[test]
    fn shares_are_found_by_their_list_or_their_recipient_and_items_are_none() {
        let nested = json!({ "payments": [{ "amount": 6490, "split": [
            { "amount": 5841, "recipient_id": "test-seller" }, { "amount": { "value": 649 }, "account": "BA1" },
        ]}], "items": [{ "amount": 6490 }] });
        assert_eq!(found(nested), ["seller 5841", "? 649"]);
        assert_eq!(
            found(json!({ "parts": [{ "cnpj": "11222333000181", "valor": "6.49" }] })),
            ["marketplace 6.49"]
        );
    }

    #[test]
    fn a_percentage_is_of_the_request_and_one_in_doubt_is_not_read() {
        let by_type = json!({ "split": [
            { "amount": 90, "type": "percentage", "recipient_id": "test-seller" },
            { "amount": 10, "type": "percentage" },
        ]});
        assert_eq!(found(by_type), ["seller 18.00", "? 1.99"]);
        assert_eq!(found(json!({ "split": [{ "percentualValue": 9.95 }] })), ["? 1.99"]);
        for in_doubt in [
            json!({ "percentage": 0.9 }),
            json!({ "percentage": 9000 }),
            json!({ "amount": 18, "commission": { "type": "percentage" } }),
        ] {
            assert_eq!(found(json!({ "split": [in_doubt] })), [""; 0]);
        }
    }
}
