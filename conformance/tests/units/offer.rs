use modeoff::wire::offer::{Offer, read_manifest};
use modeoff::wire::{config::Methods, reply::Reply};
use modeoff_model::Span;

#[test]
fn one_method_of_each_family_is_found_in_any_spelling_and_sent_as_spelt() {
    let body = r#"{"paymentMethods": ["Promissories", {"name": "Elo"}, {"name": "AMERICAN-EXPRESS"},
            {"name": "Boleto Bancário"}, {"name": "PIX"}, {"name": "Google Pay"}, {"name": "Já"}]}"#;
    let manifest =
        read_manifest(&Reply::new(200, body.as_bytes(), None), body.as_bytes(), Span::ZERO);
    let offer = Offer::new(&manifest.methods.unwrap(), &Methods::default()).unwrap();
    let sent = Vec::from_iter(offer.tried.iter().map(|it| it.name.as_str()));
    assert_eq!(sent, ["AMERICAN-EXPRESS", "Boleto Bancário", "PIX", "Já", "Promissories"]);
}
