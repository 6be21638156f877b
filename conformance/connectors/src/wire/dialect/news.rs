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
    /// The route that made it, whose own words for a status hold in its news too.
    pub route: Option<String>,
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

fn put_status_within(readers: &[Reader], id: &str, object: &mut Value, word: &str) -> bool {
    if readers.iter().any(|reader| reader.finds(id, object) && reader.put_status(object, word)) {
        return true;
    }
    match object {
        Value::Object(fields) => {
            fields.values_mut().any(|inner| put_status_within(readers, id, inner, word))
        }
        Value::Array(items) => {
            items.iter_mut().any(|inner| put_status_within(readers, id, inner, word))
        }
        _ => false,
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
        let without_id = self.news.iter().filter(|reader| reader.id.is_empty());
        let (objects, mut news) = (objects_in(body), Vec::new());
        for (place, KnownId { id, is_awaited, route }) in ids.iter().enumerate() {
            let whole = self.readers(route.as_deref());
            let by_flat_id = || {
                let flattened = Vec::from_iter(whole.iter().map(|reader| reader.flattened()));
                self.status_of(id, &objects, &Vec::from_iter(&flattened))
            };

            let of_charge = || self.status_in(body, without_id.clone().filter(|_| place == 0));
            match self.status_of(id, &objects, &whole).or_else(by_flat_id).or_else(of_charge) {
                Some(Ok(standing)) => news.push(News { id: id.clone(), standing }),
                Some(Err(word)) if *is_awaited => return Err(unknown_status(&word)),
                _ => {}
            }
        }
        Ok(news)
    }

    /// All ways to read news, the likeliest first.
    fn readers(&self, route: Option<&str>) -> Vec<&Reader> {
        let own = self.routes.iter().filter(|known| Some(known.pattern.text.as_str()) == route);
        let (own, others) =
            (own.map(|known| &known.reader), self.routes.iter().map(|known| &known.reader));
        self.news.iter().chain(own).chain([&self.usual]).chain(others).collect()
    }

    fn status_of(
        &self,
        id: &str,
        objects: &[&Value],
        readers: &[&Reader],
    ) -> Option<Result<Standing, String>> {
        objects.iter().find_map(|object| {
            self.status_in(
                object,
                readers.iter().copied().filter(|reader| reader.finds(id, object)),
            )
        })
    }

    /// Gives a charge this status wherever a body describes it. Says whether it does.
    pub(crate) fn put_status_of(&self, id: &str, body: &mut Value, word: &str) -> bool {
        let readers =
            self.readers(None).into_iter().flat_map(|reader| [reader.clone(), reader.flattened()]);
        put_status_within(&Vec::from_iter(readers), id, body, word)
    }

    /// The first id in a body that stands beside a known status.
    pub(crate) fn id_with_a_status(&self, body: &Value) -> Option<String> {
        let readers = self.readers(None);
        let in_object = |object: &Value| {
            let has_status = |reader: &&&Reader| {
                reader.status_word(object).is_some_and(|word| reader.meaning(&word).is_some())
            };
            readers.iter().filter(has_status).find_map(|reader| reader.id_in(object))
        };
        objects_in(body).into_iter().find_map(in_object)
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
