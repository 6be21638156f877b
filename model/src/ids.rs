//! Names of things. Each kind has its own type, so one cannot stand in for another.

use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

pub(crate) const CARD_NUMBER: &str = "looks like a card number; use an opaque token instead";
const INLINE: usize = 22;

/// Text that is cheap to copy: every event carries an id, and most ids are short.
#[derive(Clone, PartialEq, Eq)]
enum Name {
    Short(u8, [u8; INLINE]),
    Long(Arc<str>),
}

impl Name {
    #[inline]
    fn new(text: &str) -> Name {
        let mut bytes = [0; INLINE];
        match bytes.get_mut(..text.len()) {
            Some(used) => {
                used.copy_from_slice(text.as_bytes());
                Name::Short(text.len() as u8, bytes)
            }
            None => Name::Long(text.into()),
        }
    }

    #[inline]
    fn as_str(&self) -> &str {
        match self {
            Name::Short(length, bytes) => {
                std::str::from_utf8(&bytes[..usize::from(*length)]).unwrap_or_default()
            }
            Name::Long(text) => text,
        }
    }
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        match self {
            Name::Short(length, bytes) => {
                let mut padded = [*length; INLINE + 2];
                padded[..INLINE].copy_from_slice(bytes);
                for word in padded.as_chunks().0 {
                    state.write_u64(u64::from_le_bytes(*word));
                }
            }
            Name::Long(text) => text.hash(state),
        }
    }
}

struct NameVisitor;

impl de::Visitor<'_> for NameVisitor {
    type Value = Name;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E>(self, text: &str) -> Result<Name, E> {
        Ok(Name::new(text))
    }

    // People write decline codes and ids without quotes.
    fn visit_u64<E>(self, number: u64) -> Result<Name, E> {
        Ok(Name::new(&number.to_string()))
    }
}

macro_rules! id {
    ($(#[$doc:meta])* $id:ident) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub struct $id(Name);

        impl $id {
            /// The text as it was given.
            #[inline]
            pub fn as_str(&self) -> &str {
                self.0.as_str()
            }
        }

        impl From<&str> for $id {
            #[inline]
            fn from(text: &str) -> Self {
                Self(Name::new(text))
            }
        }

        impl From<String> for $id {
            fn from(text: String) -> Self {
                Self(Name::new(&text))
            }
        }

        impl fmt::Display for $id {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.pad(self.as_str())
            }
        }

        impl fmt::Debug for $id {
            fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
                fmt::Debug::fmt(self.as_str(), f)
            }
        }

        impl Serialize for $id {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                serializer.serialize_str(self.as_str())
            }
        }

        impl<'de> Deserialize<'de> for $id {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                deserializer.deserialize_any(NameVisitor).map(Self)
            }
        }

        impl JsonSchema for $id {
            fn schema_name() -> Cow<'static, str> {
                stringify!($id).into()
            }

            fn json_schema(generator: &mut SchemaGenerator) -> Schema {
                String::json_schema(generator)
            }
        }
    };
}

id! {
    /// Names one payment.
    PaymentId
}
id! {
    /// Names one provider's connector.
    ConnectorId
}
id! {
    /// Names one acquirer.
    AcquirerId
}
id! {
    /// A decline code, or a merchant advice code.
    Code
}
id! {
    /// An opaque stand-in for the card data as submitted. Corrected data gets another token.
    CardToken
}

impl CardToken {
    /// Whether this could be a real card number: 13 to 19 digits that pass the Luhn check.
    pub fn looks_like_a_number(&self) -> bool {
        let digits = self.as_str().chars().filter(|c| !matches!(c, ' ' | '-'));
        let Some(digits) = digits.map(|c| c.to_digit(10)).collect::<Option<Vec<_>>>() else {
            return false;
        };
        let weighted = digits.iter().rev().zip([1, 2].into_iter().cycle());
        let sum: u32 = weighted.map(|(digit, by)| digit * by / 10 + digit * by % 10).sum();
        (13..=19).contains(&digits.len()) && sum.is_multiple_of(10)
    }
}
