//! CN-1: the manifest.

use super::{Defect, Verdict};
use crate::RuleId;
use crate::connector::{Body, CustomField, Given, Manifest, Offered};
use crate::spec::connector::deadlines::ANSWER_DUE;

const MOST_METADATA_FIELDS: usize = 3;
const LONGEST_METADATA_FIELD: usize = 20;

pub(super) fn check(manifest: &Manifest, verdict: &mut Verdict) {
    verdict.exercise_if(RuleId::Cn1, true);
    let methods = manifest.methods.as_deref().unwrap_or_default();
    if !manifest.answer.is_success() || manifest.answer.body != Body::Object {
        verdict.fail(Defect::NoManifest, &[]);
    } else if methods.is_empty() {
        verdict.fail(Defect::NoMethods, &[]);
    } else if manifest.took > ANSWER_DUE {
        verdict.fail(Defect::SlowManifest, &[]).with(manifest.took);
    }
    let names = &manifest.metadata_fields;
    let fields = [
        ("allowsSplit", methods.iter().all(has_known_split)),
        ("customFields", manifest.custom_fields.iter().all(is_whole)),
        (
            "metadataFields",
            names.len() <= MOST_METADATA_FIELDS
                && names.iter().all(|name| name.chars().count() <= LONGEST_METADATA_FIELD),
        ),
        ("autoSettleDelay", manifest.auto_settle_hours.is_none_or(is_a_range)),
    ];
    for (field, _) in fields.into_iter().filter(|(_, is_right)| !is_right) {
        verdict.warn(Defect::ManifestField, &[]).of(field);
    }
}

fn has_known_split(method: &Offered) -> bool {
    matches!(method.allows_split.as_deref(), Some("onAuthorize" | "onCapture" | "disabled"))
}

fn is_whole(field: &CustomField) -> bool {
    match field.kind.as_deref() {
        None | Some("text" | "password") => true,
        Some(kind) => kind == "select" && field.has_options,
    }
}

fn is_a_range(hours: [Given<u64>; 2]) -> bool {
    matches!(hours, [Given::Is(least), Given::Is(most)] if least <= most)
}
