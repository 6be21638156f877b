//! The payment methods on offer.

use super::catalog::{Fault, Quirk};
use super::{provider::Provider, records::Method};
use serde_json::{Value, json};

/// The method with exactly this name in the manifest.
pub(crate) fn method_named(provider: &Provider, name: &str) -> Option<Method> {
    offered(provider).into_iter().find(|offer| offer.0 == name).map(|offer| offer.1)
}

pub(crate) fn body(provider: &Provider) -> Value {
    if provider.has(Fault::ManifestWithoutMethods) {
        return json!({ "customFields": [] });
    }
    let mut methods: Vec<Value> = offered(provider)
        .iter()
        .map(|(name, _)| json!({ "name": name, "allowsSplit": split(provider, name) }))
        .collect();
    let mut manifest = json!({});
    if provider.has(Quirk::ManifestExtraKeys) {
        methods.iter_mut().for_each(|method| method["currencies"] = json!(["BRL", "USD"]));
        manifest = json!({ "version": 3, "vendor": { "name": "Demo Pay", "support": null } });
    }
    if provider.has(Quirk::OwnTestCards) {
        manifest["customFields"] = json!([{ "name": "store", "type": "text" }]);
    }
    if provider.has(Fault::ManifestFieldOverLimit) {
        manifest["metadataFields"] = json!(["one", "two", "three", "four"]);
    }
    manifest["paymentMethods"] = methods.into();
    manifest
}

fn split(provider: &Provider, name: &str) -> &'static str {
    match name {
        _ if provider.has(Quirk::SplitsOnCapture) => "onCapture",
        "Visa" => "onAuthorize",
        _ => "disabled",
    }
}

fn offered(provider: &Provider) -> Vec<(&'static str, Method)> {
    if provider.has(Quirk::OnlyPromissories) {
        return vec![("Promissories", Method::Other)];
    } else if provider.has(Quirk::OnlySafetypayAndOxxo) {
        return vec![("Safetypay", Method::Redirect), ("OXXO", Method::Boleto)];
    }
    let mut methods = if provider.has(Quirk::ManifestWithoutCards) {
        vec![]
    } else if provider.has(Quirk::ManifestMastercardSpelling) {
        vec![("MasterCard", Method::Card)]
    } else {
        vec![("Visa", Method::Card), ("Mastercard", Method::Card)]
    };
    let custom = if provider.has(Quirk::ManifestAccentedNames) {
        "Transferência Fácil"
    } else {
        "DemoWallet"
    };
    methods.extend([
        ("BankInvoice", Method::Boleto),
        ("Pix", Method::Pix),
        (custom, Method::Redirect),
    ]);
    methods
        .extend(provider.has(Fault::ApprovesWithUrl).then_some(("DemoInstant", Method::Redirect)));
    methods.extend(
        (provider.has(Quirk::OffersDebit) || provider.has(Fault::FailsOnDebit))
            .then_some(("Maestro", Method::Card)),
    );
    methods.extend(
        provider.has(Fault::FailsOnPromissories).then_some(("Promissories", Method::Other)),
    );
    methods
}
