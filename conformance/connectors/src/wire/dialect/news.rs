//! Reads what a look-up's answer or a webhook says of a charge or an operation.

use super::crossing::name_of;
use super::reading::unknown_status;
use super::{Dialect, Misfit, Reader};
use crate::wire::fields::{at, children, text};
use modeoff_model::connector::{News, Standing};
use serde_json::Value;

/// An id that the acquirer gave one payment. Its charge's comes first.
#[derive(Clone)]
pub(crate) struct KnownId {
    pub id: String,
    /// Whether it is of a charge that the acquirer has yet to decide.
    pub is_awaited: bool,
}

impl Reader {
    /// The same, for a body that has its fields at the top where an answer has them deeper.
    fn flattened(&self) -> Reader {
        let last =
            |places: &[String]| places.iter().map(|place| format!("/{}", name_of(place))).collect();
        Reader { id: last(&self.id), status: last(&self.status), ..self.clone() }
    }

    fn finds(&self, id: &str, object: &Value) -> bool {
        self.id.iter().any(|pointer| at(object, pointer).and_then(text).as_deref() == Some(id))
    }
}

/// A body and every object and list within it, the outermost first.
fn objects_in(body: &Value) -> Vec<&Value> {
    let (mut objects, mut next) = (vec![body], 0);
    while let Some(object) = objects.get(next) {
        let inner = children(object).into_iter();
        objects.extend(inner.filter(|child| child.is_object() || child.is_array()));
        next += 1;
    }
    objects
}

impl Dialect {
    /// A word that is not known is a misfit only for an id whose result is awaited.
    pub(crate) fn read_news(&self, body: &Value, ids: &[KnownId]) -> Result<Vec<News>, Misfit> {
        let of_routes = self.routes.iter().map(|known| &known.reader);
        let whole = Vec::from_iter(self.news.iter().chain([&self.usual]).chain(of_routes).cloned());
        let flattened = Vec::from_iter(whole.iter().map(Reader::flattened));
        let without_id = self.news.iter().filter(|reader| reader.id.is_empty());
        let (objects, mut news) = (objects_in(body), Vec::new());
        for (place, KnownId { id, is_awaited }) in ids.iter().enumerate() {
            let by_id = |readers: &[Reader]| {
                objects.iter().find_map(|object| {
                    self.status_in(object, readers.iter().filter(|reader| reader.finds(id, object)))
                })
            };
            let of_charge = || self.status_in(body, without_id.clone().filter(|_| place == 0));
            match by_id(&whole).or_else(|| by_id(&flattened)).or_else(of_charge) {
                Some(Ok(standing)) => news.push(News { id: id.clone(), standing }),
                Some(Err(word)) if *is_awaited => return Err(unknown_status(&word)),
                _ => {}
            }
        }
        Ok(news)
    }

    /// The meaning that the first of these readers finds, or else a word that none of them knows.
    fn status_in<'a>(
        &self,
        object: &Value,
        readers: impl Iterator<Item = &'a Reader>,
    ) -> Option<Result<Standing, String>> {
        let mut unknown = None;
        for reader in readers {
            let Some(word) = reader.status_word(object) else { continue };
            match reader.meaning(&word) {
                // A charge that was tried and failed may be open to another attempt.
                Some(Standing::Open) if self.decline_code_in(object).is_some() => {
                    return Some(Ok(Standing::Declined));
                }
                Some(standing) => return Some(Ok(standing)),
                None => unknown = unknown.or(Some(Err(word))),
            }
        }
        unknown
    }

    /// Whether a webhook is of a form that only ever says that something has changed.
    pub(crate) fn is_bare_notice(&self, body: &Value) -> bool {
        let has_id = |reader: &Reader| {
            reader.id.is_empty() || reader.id.iter().any(|pointer| at(body, pointer).is_some())
        };
        self.news.iter().any(|reader| reader.status.is_empty() && has_id(reader))
    }
}
