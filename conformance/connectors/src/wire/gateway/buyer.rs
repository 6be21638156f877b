//! Who buys and what, plainly and in each variation.

use crate::wire::fields::number as money;
use crate::wire::order::{Order, Variation};
use modeoff_model::connector::Amount;
use serde_json::{Value, json};

/// A CPF and a CNPJ whose check digits hold, and that are plainly made up.
pub(super) const DOCUMENT: &str = "01234567890";
const COMPANY_DOCUMENT: &str = "44555666000181";
/// The texts of a cart to which the schema gives no form.
const FREE_TEXTS: [&str; 8] =
    ["firstName", "lastName", "street", "number", "complement", "neighborhood", "city", "name"];
const BRANDS: [&str; 4] = ["visa", "master", "mastercard", "elo"];
const LONG_TEXT: usize = 150;
const LARGE_CART: u64 = 120;
/// What the schema does not require, by the name of the field.
const NOT_REQUIRED: [&str; 16] = [
    "verificationOnly",
    "referenceValue",
    "installmentsInterestRate",
    "installmentsValue",
    "ipAddress",
    "totalCartValue",
    "isCorporate",
    "corporateName",
    "tradeName",
    "corporateDocument",
    "createdDate",
    "complement",
    "deliveryType",
    "categoryId",
    "sellerId",
    "taxRate",
];

/// A full cart's items do not add up to its value, as it also has shipping, tax and a discount.
pub(super) fn cart(value: Amount, is_full: bool) -> Value {
    let part = |percent| value.with_minor(if is_full { value.minor * percent / 100 } else { 0 });
    let (shipping, tax, pair) = (part(15), part(6), part(12));
    // The protocol's schema has a discount as a whole number.
    let discount = part(5).rounded(0);
    let item = |id: &str, price, quantity: u64, discount| {
        json!({
            "id": id, "name": format!("Test item {id}"), "price": money(price), "quantity": quantity,
            "discount": money(discount), "deliveryType": "Normal", "categoryId": "1", "sellerId": "1",
            "taxRate": 0, "taxValue": 0,
        })
    };
    let first = item("1", (value + discount).less(shipping + tax + pair + pair), 1, discount);
    let items = Vec::from_iter(
        [first].into_iter().chain(is_full.then(|| item("2", pair, 2, Amount::ZERO))),
    );
    let address = json!({
        "country": "BRA", "street": "Avenida Paulista", "number": "1000", "complement": "Sala 1",
        "neighborhood": "Bela Vista", "postalCode": "01310100", "city": "São Paulo", "state": "SP",
    });
    json!({
        "shippingValue": money(shipping),
        "taxValue": money(tax),
        "buyer": {
            "id": "5d0c3b1e-7a42-4c8f-9e36-b2f1a8d4c760", "firstName": "Test", "lastName": "Shopper",
            "document": DOCUMENT, "documentType": "cpf", "email": "shopper@example.com",
            "phone": "+5511999999999", "isCorporate": false, "corporateName": null,
            "tradeName": null, "corporateDocument": null, "createdDate": "2024-01-15T12:00:00",
        },
        "shippingAddress": address,
        "billingAddress": address,
        "items": items,
    })
}

/// Makes a plain Create Payment into a variation of it.
pub(super) fn vary(body: &mut Value, variation: Variation, value: Amount) {
    let cart = &mut body["miniCart"];
    match variation {
        Variation::NoDocumentType => cart["buyer"]["documentType"] = Value::Null,
        Variation::ShortTexts => {
            rewrite(cart, &|text| text.chars().take(1).collect());
            cart["buyer"]["phone"] = "1".into();
        }
        Variation::LongTexts => rewrite(cart, &|text| {
            format!("{text} ").chars().cycle().take(LONG_TEXT).collect::<String>().trim().into()
        }),
        Variation::AccentedTexts => {
            rewrite(cart, &|text| format!("{text} d'Ávila & \"Ñandú\" ç/50% 𠮷"))
        }
        Variation::Company => {
            let buyer = &mut cart["buyer"];
            (buyer["isCorporate"], buyer["corporateDocument"]) =
                (true.into(), COMPANY_DOCUMENT.into());
            (buyer["corporateName"], buyer["tradeName"]) =
                ("Test Buyer Ltda".into(), "Test Buyer".into());
        }
        Variation::LargeCart => cart["items"] = many_items(&cart["items"][0], value),
        Variation::Bare => {
            (cart["buyer"]["document"], cart["buyer"]["documentType"]) = (Value::Null, Value::Null);
            leave_out_what_is_not_required(body);
        }
        Variation::LocalName => body["paymentMethod"] = "Boleto Bancário".into(),
        Variation::Subscription => body["shopperInteraction"] = "subscription".into(),
        Variation::Verification => body["verificationOnly"] = true.into(),
        _ => {}
    }
}

/// What a charge says that its order does not.
pub(crate) fn misstated(fields: &[(String, String)], order: &Order) -> Option<&'static str> {
    let has = |is_it: &dyn Fn(&str) -> bool| fields.iter().any(|(_, word)| is_it(word));
    let has_document = |document: &str| has(&|word| word.replace(['.', '-', '/'], "") == document);
    let method = order.method.name.to_lowercase();
    let names_other_brand = |(place, word): &(String, String)| {
        let brand = word.to_lowercase();
        place.to_lowercase().ends_with("brand")
            && BRANDS.contains(&brand.as_str())
            && !method.contains(&brand)
    };
    match order.variation {
        // Its accents may be dropped or spelt out, but no other letters may take their place.
        Variation::AccentedTexts
            if has(&|word| {
                word.contains("d'Ã") || word.contains("and") && word.contains(['Ã', '\u{fffd}'])
            }) =>
        {
            Some("the buyer's accented letters garbled")
        }
        Variation::Company if has_document(DOCUMENT) && !has_document(COMPANY_DOCUMENT) => {
            Some("a person's document, and not that of the company which buys")
        }
        _ if order.has_number_of_brand && fields.iter().any(names_other_brand) => {
            Some("another brand than the card's")
        }
        _ => None,
    }
}

fn rewrite(value: &mut Value, change: &dyn Fn(&str) -> String) {
    value.as_array_mut().into_iter().flatten().for_each(|item| rewrite(item, change));
    for (name, field) in value.as_object_mut().into_iter().flatten() {
        match field {
            Value::String(text) if FREE_TEXTS.contains(&name.as_str()) => *text = change(text),
            inner => rewrite(inner, change),
        }
    }
}

fn leave_out_what_is_not_required(value: &mut Value) {
    value.as_array_mut().into_iter().flatten().for_each(leave_out_what_is_not_required);
    if let Some(fields) = value.as_object_mut() {
        fields.retain(|name, _| !NOT_REQUIRED.contains(&name.as_str()));
        fields.values_mut().for_each(leave_out_what_is_not_required);
    }
}

/// Items like one, whose prices add up to `value`.
fn many_items(like: &Value, value: Amount) -> Value {
    let count = LARGE_CART.min(value.minor);
    let item = |number: u64| {
        let (mut item, price) =
            (like.clone(), value.minor / count + u64::from(number <= value.minor % count));
        (item["id"], item["name"]) =
            (number.to_string().into(), format!("Test item {number}").into());
        item["price"] = money(value.with_minor(price));
        item
    };
    (1..=count).map(item).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::wire::config::Config;
    use crate::wire::offer::{Choice, Family};
    use crate::wire::order::Purchase;

    #[test]
    fn another_brand_is_named_only_for_a_number_that_is_known_to_be_of_its_own() {
        let method = Choice { name: "Elo".into(), family: Family::Credit, split: None };
        let purchase = Purchase {
            method,
            test_card: None,
            number: None,
            variation: Variation::Plain,
            scale: None,
        };
        let order = Order::new(purchase, &Config::default(), false);
        let says = |brand: &str, has_number_of_brand| {
            let order = Order { has_number_of_brand, ..order.clone() };
            misstated(&[("/card/brand".into(), brand.into())], &order).is_some()
        };
        assert_eq!(
            [says("visa", true), says("elo", true), says("visa", false)],
            [true, false, false]
        );
    }
}
