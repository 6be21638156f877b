//! What a connector's run covered, in the few lines that open its page.

use serde::Serialize;

#[derive(Clone, Debug, Default, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct Overview {
    pub methods: Vec<MethodRow>,
    pub money: Vec<MoneyRow>,
    /// Each fault that a check brings about, with that check's id.
    #[serde(skip)]
    pub faults: Vec<(&'static str, &'static str)>,
    pub not_compared: Vec<String>,
    /// What else was left out.
    #[serde(skip)]
    pub not_tested: Vec<String>,
}

/// One way to pay.
#[derive(Clone, Debug, Serialize)]
#[serde(rename_all = "camelCase")]
pub struct MethodRow {
    pub name: String,
    pub payments: usize,
    /// How many of them had their money counted at the acquirer.
    pub counted: usize,
}

/// A total over the payments that were counted.
#[derive(Clone, Debug, Serialize)]
pub struct MoneyRow {
    pub what: &'static str,
    pub currency: String,
    /// What the gateway asked for and was told is done.
    pub asked: String,
    pub moved: String,
}

impl Overview {
    pub(super) fn texts(&mut self) -> impl Iterator<Item = &mut String> {
        let names = self.methods.iter_mut().map(|row| &mut row.name);
        names.chain(&mut self.not_compared).chain(&mut self.not_tested)
    }
}
