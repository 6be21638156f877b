//! Finds the code of a decline, and puts another in its place.

use super::Dialect;
use crate::wire::fields::{at, put, text};
use modeoff_model::Code;
use serde_json::Value;

impl Dialect {
    pub(crate) fn decline_code_in(&self, answer: &Value) -> Option<String> {
        let code = self.decline_code.iter().find_map(|pointer| text(at(answer, pointer)?))?;
        let is_approval =
            code.bytes().all(|digit| digit == b'0') || self.approval_codes.contains(&code);
        (!is_approval).then_some(code)
    }

    /// Says whether the answer had a decline, which now has this code and this advice.
    pub(crate) fn put_decline(
        &self,
        answer: &mut Value,
        code: &Code,
        advice: Option<&Code>,
    ) -> bool {
        // A look-up lists the decline deeper down, and must tell the same story.
        if !self.replace_at_any_depth(answer, code.as_str()) {
            return false;
        }
        if let Some((parent, key)) =
            self.advice_code.as_ref().and_then(|pointer| pointer.rsplit_once('/'))
            && let Some(Value::Object(fields)) = answer.pointer_mut(parent)
        {
            fields.insert(key.into(), advice.map(Code::as_str).into());
        }
        true
    }

    fn replace_at_any_depth(&self, value: &mut Value, code: &str) -> bool {
        let mut is_found = false;
        if self.decline_code_in(value).is_some()
            && let Some(pointer) =
                self.decline_code.iter().find(|pointer| at(value, pointer).and_then(text).is_some())
        {
            is_found = put(value, pointer, code);
        }
        let inner: Vec<&mut Value> = match value {
            Value::Object(fields) => fields.values_mut().collect(),
            Value::Array(items) => items.iter_mut().collect(),
            _ => Vec::new(),
        };
        for child in inner {
            is_found |= self.replace_at_any_depth(child, code);
        }
        is_found
    }
}
