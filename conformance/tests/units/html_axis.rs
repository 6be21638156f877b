use modeoff::report::html::axis::Axis;
use modeoff_model::Time;

#[test]
fn seconds_stay_apart_beside_a_week() {
    let times = [0, 1000, 2000, 3000, 4000, 604_800_000].map(Time);
    let axis = Axis::new(times.into(), Vec::new(), 0.0, 700.0);
    assert!(times.windows(2).all(|pair| axis.x(pair[1]) - axis.x(pair[0]) > 40.0));
    assert_eq!((axis.x(times[0]), axis.x(times[5])), (0.0, 700.0));
}
