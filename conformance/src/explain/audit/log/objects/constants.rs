//! Values that mean nothing and never change, such as a service's name. A layout compares them along
//! with the text around them.

use modeoff_model::Map;

const MOST_KEYS: usize = 500;
const LONGEST: usize = 100;

/// The only value that has followed each key's text, or `None` if it is not constant.
#[derive(Default)]
pub struct Constants(Map<Box<[u8]>, Option<Box<[u8]>>>);

pub enum Constancy {
    Constant,
    /// It was constant until now.
    Changed,
    Variable,
}

impl Constants {
    pub fn observe(&mut self, key: &[u8], value: &[u8]) -> Constancy {
        if self.0.len() < MOST_KEYS && key.len() <= LONGEST && !self.0.contains_key(key) {
            self.0.insert(key.into(), (value.len() <= LONGEST).then(|| value.into()));
        }
        match self.0.get_mut(key) {
            Some(Some(only)) if **only == *value => Constancy::Constant,
            Some(only @ Some(_)) => {
                *only = None;
                Constancy::Changed
            }
            _ => Constancy::Variable,
        }
    }
}
