use modeoff::explain::audit::log::names::Names;
use modeoff::explain::audit::log::objects::Objects;

#[test]
fn a_known_layout_is_read_as_serde_json_reads_it() {
    let rows = [
        r#"{"ts":17.25,"x":[1,{"at":2},"a"],"payment":{"id":"p1","n":-0.5},"event":"sent"}"#,
        r#"{"at": "2026", "event": "é", "code": "", "autoRescue": {"enabled": true}, "card": null}"#,
        r#"{"at":10,"status":503,"result":[],"payment":"a long enough id","delayToCancle":0}"#,
        r#"{"message":"a \"quote\", \u00e9 and \\","event":"sent","code":"5\u0031"}"#,
        r#"{"event":"sent","message":"a \"quote\",\n\u00e9 and \\","payment":"p1"}"#,
        "{\n  \"at\": 1,\n  \"event\": \"sent\"\n}",
    ];
    let (names, mut rng) = (Names::new(&Default::default()), fastrand::Rng::with_seed(1));
    let (marks, mut matched) = (Vec::from_iter("\"\\{}[],:019.-eu \n".chars()), 0);
    for _ in 0..300 {
        let (mut objects, row) = (Objects::default(), rng.choice(rows).unwrap());
        for _ in 0..200 {
            let mut text: Vec<char> = row.chars().collect();
            for _ in 0..rng.u8(..3) {
                let (at, new) = (rng.usize(..text.len()), rng.choice(&marks).copied());
                text.splice(at..at + rng.usize(..2), new.filter(|_| rng.u8(..4) > 0));
            }
            let text = String::from_iter(text);
            let (mut fast, mut slow) = (Vec::new(), Vec::new());
            matched += usize::from(objects.layouts.read(&text, &mut fast).is_some());
            let extent = objects.read(&text, &mut fast, &names).ok();
            assert_eq!(extent, objects.parse(&text, &mut slow, &names).ok(), "{text}");
            assert_eq!(fast, slow, "{text}");
        }
    }
    assert!(matched > 15_000, "{matched}");
}

#[test]
fn a_layout_is_learnt_again_when_a_constant_value_changes() {
    let (names, mut objects) = (Names::new(&Default::default()), Objects::default());
    let row = |host: u32| format!(r#"{{"at":1,"host":"gw-{host}","port":80,"event":"sent"}}"#);
    let is_known = [1, 1, 2, 3, 4, 1].map(row).map(|text| {
        let is_known = objects.layouts.read(&text, &mut Vec::new()).is_some();
        objects.read(&text, &mut Vec::new(), &names).unwrap();
        is_known
    });
    assert_eq!(is_known, [false, true, false, false, true, true]);
}
