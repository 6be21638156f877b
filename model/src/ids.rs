//! Names of things. Each kind has its own type, so one cannot stand in for another.

use crate::table::Fixed;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use std::borrow::Cow;
use std::fmt;
use std::hash::{BuildHasher, Hash, Hasher};
use std::num::NonZeroU8;
use std::sync::Arc;

pub(crate) const CARD_NUMBER: &str = "looks like a card number; use an opaque token instead";

/// Text that is cheap to copy, if it has no more than `INLINE` bytes.
#[derive(Clone, PartialEq, Eq)]
enum Text<const INLINE: usize> {
    Short(Inline<INLINE>),
    Long(Arc<str>),
}

/// Whole words, so that it is copied in one piece. Its last byte also tells it from long text.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(C, align(8))]
struct Inline<const BYTES: usize> {
    bytes: [u8; BYTES],
    length_and_one: NonZeroU8,
}

type Name = Text<23>;

/// A name that is looked up often, and so keeps its hash. It has room for a UUID.
#[derive(Clone, PartialEq, Eq)]
struct Key {
    hash: u64,
    text: Text<39>,
}

impl<const INLINE: usize> Text<INLINE> {
    #[inline]
    fn new(text: &str) -> Self {
        let mut bytes = [0; INLINE];
        match bytes.get_mut(..text.len()) {
            Some(used) => {
                used.copy_from_slice(text.as_bytes());
                let length_and_one = NonZeroU8::MIN.saturating_add(text.len() as u8);
                Text::Short(Inline { bytes, length_and_one })
            }
            None => Text::Long(text.into()),
        }
    }

    #[inline]
    fn as_bytes(&self) -> &[u8] {
        match self {
            Text::Short(it) => &it.bytes[..usize::from(it.length_and_one.get() - 1)],
            Text::Long(text) => text.as_bytes(),
        }
    }

    #[inline]
    fn as_str(&self) -> &str {
        match self {
            Text::Short(..) => std::str::from_utf8(self.as_bytes()).unwrap_or_default(),
            Text::Long(text) => text,
        }
    }
}

impl Key {
    #[inline]
    fn new(text: &str) -> Key {
        Key { hash: Fixed::default().hash_one(text), text: Text::new(text) }
    }

    #[inline]
    fn as_str(&self) -> &str {
        self.text.as_str()
    }
}

impl Hash for Name {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write(self.as_bytes());
    }
}

impl Hash for Key {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_u64(self.hash);
    }
}

/// Reads an id, which the function makes from its text.
struct IdVisitor<T>(fn(&str) -> T);

impl<T> de::Visitor<'_> for IdVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E>(self, text: &str) -> Result<T, E> {
        Ok(self.0(text))
    }

    // People write decline codes and ids without quotes.
    fn visit_u64<E>(self, number: u64) -> Result<T, E> {
        Ok(self.0(&number.to_string()))
    }
}

macro_rules! id {
    ($(#[$doc:meta])* $id:ident($inner:ident)) => {
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, Hash)]
        pub struct $id($inner);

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
                Self($inner::new(text))
            }
        }

        impl From<String> for $id {
            fn from(text: String) -> Self {
                Self($inner::new(&text))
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
                deserializer.deserialize_any(IdVisitor($inner::new)).map(Self)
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
    PaymentId(Key)
}
id! {
    /// Names one provider's connector.
    ConnectorId(Name)
}
id! {
    /// Names one acquirer.
    AcquirerId(Name)
}
id! {
    /// A decline code, or a merchant advice code.
    Code(Name)
}
id! {
    /// An opaque stand-in for the card data as submitted. Corrected data gets another token.
    CardToken(Name)
}

impl PaymentId {
    /// A hash that stands for it where keeping every id would take too much memory.
    #[doc(hidden)]
    #[inline]
    pub fn fingerprint(&self) -> u64 {
        self.0.hash
    }

    /// Its text, with no check for UTF-8 to pay for.
    #[doc(hidden)]
    #[inline]
    pub fn as_bytes(&self) -> &[u8] {
        self.0.text.as_bytes()
    }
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
