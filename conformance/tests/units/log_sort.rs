use modeoff::explain::audit::log::Entry;
use modeoff::explain::audit::log::sort::Sorter;
use modeoff_model::Time;
use modeoff_model::{Event, ModeChange, Outcome, Seconds, Step};

#[test]
fn many_runs_merge_into_a_stable_order() {
    let mut random = fastrand::Rng::with_seed(3);
    type Order = (fn(u64, u64) -> u64, usize);
    let orders: [Order; 4] = [
        (|_, any| any, 3),
        (|nth, _| nth / 3, 1),
        (|nth, _| 9000 - nth / 3, 36),
        (|nth, any| 30_000 - nth + any % 9, 3),
    ];
    for ((time, run_count), memory_bytes) in
        orders.into_iter().flat_map(|it| [(it, 50_000), (it, 1 << 30)])
    {
        let event = |nth: u64| match (Time(time(nth, random.u64(..500))), nth % 50) {
            (at, 0) => Event::mode(at, "açaí".into(), ModeChange::Activated),
            (at, _) => Event::new(
                at,
                format!("{:0>1$}", nth / 7 + nth % 3, nth as usize / 100 % 45).into(),
                Step::Replied(Outcome::undefined(Some(Seconds(nth)))),
            ),
        };
        let mut events: Vec<(usize, Event)> = (0..25_000).map(event).enumerate().collect();
        let mut sorter = Sorter::new(memory_bytes);
        for batch in events.chunks(700) {
            let batch = batch.iter().cloned().map(|(place, event)| Entry { place, event });
            sorter.push(batch.collect()).and_then(|_| sorter.write()).unwrap();
        }
        let runs = sorter.finish().unwrap();
        assert_eq!(runs.starts.len(), run_count);
        let mut entries = Vec::new();
        runs.merge().fill(&mut entries, usize::MAX).unwrap();
        events.sort_by_key(|(_, event)| event.at);
        assert!(entries.into_iter().map(|it| (it.place, it.event)).eq(events));
    }
}
