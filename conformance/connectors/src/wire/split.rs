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

/// The shares among a request's fields, in its own unit. Percentages are not read.
pub(crate) fn find_shares(fields: &[(String, String)], keys: &RecipientKeys) -> Vec<Share> {
    let is_amount = |(place, _): &&(String, String)| {
        let name = name_of(place);
        ["amount", "value", "valor"].iter().any(|word| name.contains(word))
            && !["fee", "mission"].iter().any(|word| name.contains(word))
            && !place.contains("metadata")
    };
    let mut entries =
        Vec::from_iter(fields.iter().filter(is_amount).filter_map(|(place, _)| entry_of(place)));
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
        } else if own
            .iter()
            .any(|(place, word)| format!("{place}{word}").to_lowercase().contains("percent"))
        {
            return Vec::new();
        }
        let topmost = own
            .iter()
            .copied()
            .filter(is_amount)
            .min_by_key(|(place, _)| place.matches('/').count());
        let amount = topmost.and_then(|(_, word)| fields::amount(&word.as_str().into()));
        shares.extend(amount.map(|amount| Share { recipient, amount }));
    }
    shares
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
        let shares = find_shares(&fields::leaves(&body), &RecipientKeys::default());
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
        assert_eq!(found(json!({ "split": [{ "amount": 90, "type": "percentage" }] })), [""; 0]);
    }
}
