//! The config's `[second_merchant]`. What it leaves out is the first merchant's.

use super::{Config, Setting, may_be_secret};
use anyhow::{Context, Result};
use hyper::HeaderMap;
use hyper::header::HeaderValue;
use indexmap::IndexMap;
use modeoff_common::secrets::Secrets;
use std::collections::BTreeMap;

/// The `merchantName` of each.
pub(crate) const MERCHANT_NAMES: [&str; 2] = ["modeoff", "modeoffsecond"];

#[derive(Default, serde::Deserialize, schemars::JsonSchema)]
#[serde(default)]
pub struct SecondMerchant {
    app_key: Option<Setting>,
    app_token: Option<Setting>,
    #[schemars(with = "BTreeMap<String, Setting>")]
    merchant_settings: IndexMap<String, Setting>,
}

impl SecondMerchant {
    fn credentials(&self) -> [(&str, Option<&Setting>); 2] {
        [("app_key", self.app_key.as_ref()), ("app_token", self.app_token.as_ref())]
    }

    pub(super) fn check(&self) -> Result<()> {
        for (key, setting) in self.credentials() {
            let text = setting
                .map(Setting::value)
                .transpose()
                .with_context(|| format!("second_merchant.{key}"))?;
            HeaderValue::from_str(text.unwrap_or_default().trim()).with_context(|| {
                format!("second_merchant.{key}: it holds a character that no header may")
            })?;
        }
        for (name, setting) in &self.merchant_settings {
            setting.value().with_context(|| format!("second_merchant.merchant_settings.{name}"))?;
        }
        Ok(())
    }

    /// Its key and its token, where it has its own.
    pub(crate) fn key_and_token(&self) -> [Option<String>; 2] {
        self.credentials().map(|(_, setting)| Some(setting?.value().ok()?.trim().to_owned()))
    }

    /// Puts its credentials in the place of the first merchant's.
    pub(crate) fn sign(&self, headers: &mut HeaderMap) {
        for (end, own) in ["-api-appkey", "-api-apptoken"].into_iter().zip(self.key_and_token()) {
            let Some(own) = own.and_then(|own| HeaderValue::from_str(&own).ok()) else { continue };
            headers
                .iter_mut()
                .filter(|(name, _)| name.as_str().ends_with(end))
                .for_each(|(_, value)| *value = own.clone());
        }
    }

    pub(super) fn add_secrets(&self, secrets: &mut Secrets) {
        self.key_and_token().iter().flatten().for_each(|secret| secrets.add(secret));
        for (name, setting) in &self.merchant_settings {
            let value = setting.value().unwrap_or_default();
            if matches!(setting, Setting::Variable { .. }) || may_be_secret(name, &value) {
                secrets.add(&value);
            }
        }
    }
}

impl Config {
    pub(crate) fn settings_of(&self, is_second: bool) -> Vec<(&str, String)> {
        let mut settings = IndexMap::<_, _>::from_iter(self.settings());
        let own = self
            .second_merchant
            .iter()
            .filter(|_| is_second)
            .flat_map(|merchant| &merchant.merchant_settings);
        settings.extend(
            own.map(|(name, setting)| (name.as_str(), setting.value().unwrap_or_default())),
        );
        settings.into_iter().collect()
    }

    /// For each of two merchants, the values that only it has. `first` are the first's key and token.
    pub(crate) fn own_values(&self, first: [&str; 2]) -> Option<[Vec<String>; 2]> {
        let given = self.second_merchant.as_ref()?.key_and_token();
        let all = |is_second: bool| {
            let credentials = given
                .iter()
                .zip(first)
                .map(|(own, first)| own.clone().filter(|_| is_second).unwrap_or(first.into()));
            Vec::from_iter(
                credentials.chain(self.settings_of(is_second).into_iter().map(|(_, value)| value)),
            )
        };
        Some([false, true].map(|whose| {
            all(whose).into_iter().filter(|value| !all(!whose).contains(value)).collect()
        }))
    }
}
