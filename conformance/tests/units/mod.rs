//! Tests of single modules. They are kept here, since a test within the crate would have all of it
//! compiled a second time.

mod fields;
mod forgery;
mod html_axis;
mod html_labels;
mod listener;
mod log_clock;
mod log_objects;
mod log_sort;
mod matching;
mod offer;
mod order;
mod other_ids;
mod reply;
mod route;
mod secrets;
mod sender;
mod stream;
mod text;
mod tokens;
mod transcript;
