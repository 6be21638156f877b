//! A payment that the run makes up.

use modeoff_model::Method;

/// What a payment is sent for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Approved,
    Denied,
    AsyncApproved,
    AsyncDenied,
    Boleto,
    Pix,
    Redirect,
    /// A method that no flow is written for, when the manifest offers nothing else.
    Other,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Approved,
    Denied,
    Undefined,
}

/// What the gateway can do with a payment that it has created.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    Cancel,
    Settle,
    Refund,
}

impl Operation {
    pub fn noun(self) -> &'static str {
        match self {
            Operation::Cancel => "cancellation",
            Operation::Settle => "settlement",
            Operation::Refund => "refund",
        }
    }

    pub fn route(self, payment: &Payment) -> String {
        format!("/payments/{}/{}s", payment.id, self.noun())
    }

    /// The field that confirms it.
    pub fn id_field(self) -> &'static str {
        match self {
            Operation::Cancel => "cancellationId",
            Operation::Settle => "settleId",
            Operation::Refund => "refundId",
        }
    }
}

pub struct Payment {
    pub id: String,
    pub transaction_id: String,
    pub order_id: String,
    /// What a callback must bring back.
    pub signature: String,
    pub kind: Kind,
    /// The method, as the manifest spells it.
    pub method: String,
    pub card: Option<String>,
}

impl Kind {
    /// The method as the rules know it.
    pub fn method(self) -> Method {
        match self {
            Kind::Boleto => Method::Boleto,
            Kind::Pix => Method::Pix,
            Kind::Redirect | Kind::Other => Method::Redirect,
            _ => Method::CreditCard,
        }
    }

    /// How a sandbox ends such a payment.
    pub fn result(self) -> Status {
        match self {
            Kind::Denied | Kind::AsyncDenied => Status::Denied,
            _ => Status::Approved,
        }
    }
}

impl Status {
    pub fn parse(word: &str) -> Option<Status> {
        let all = [Status::Approved, Status::Denied, Status::Undefined];
        all.into_iter().find(|status| status.word() == word)
    }

    pub fn word(self) -> &'static str {
        match self {
            Status::Approved => "approved",
            Status::Denied => "denied",
            Status::Undefined => "undefined",
        }
    }

    pub fn is_final(self) -> bool {
        self != Status::Undefined
    }
}

impl std::fmt::Display for Status {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(self.word())
    }
}

impl Payment {
    pub fn new(kind: Kind, method: &str, card: Option<&str>) -> Payment {
        Payment {
            id: fresh_id(),
            transaction_id: fresh_id(),
            // With a leading 1, no order number is mistaken for a card.
            order_id: format!("1{:012}", random() % 1_000_000_000_000),
            signature: fresh_id(),
            kind,
            method: method.to_owned(),
            card: card.map(str::to_owned),
        }
    }

    /// Such as `Visa ending 1111`.
    pub fn means(&self) -> String {
        match &self.card {
            Some(card) => format!("{} ending {}", self.method, &card[card.len() - 4..]),
            None => self.method.clone(),
        }
    }

    /// A short name that tells it from the run's other payments.
    pub fn name(&self) -> String {
        format!("{} {}", &self.id[..8], self.means().replace(" ending ", " "))
    }
}

/// 32 hexadecimal digits, as VTEX's ids have.
pub fn fresh_id() -> String {
    format!("{:032X}", random())
}

fn random() -> u128 {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).expect("the operating system gives random numbers");
    u128::from_le_bytes(bytes)
}
