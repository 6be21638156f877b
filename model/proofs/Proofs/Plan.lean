import Spec.Plan

/-! The plan, for all figures and all values of `delayToCancel`. -/

variable (params : Params) (method : Method) (delay : Nat)

/-- RP-1: every 5 minutes, for Pix and from 5 minutes to an hour. -/
theorem fast_cadence (band : method = .pix ∨ (300 ≤ delay ∧ delay ≤ 3600)) :
    (Plan.of published method delay).interval = minutes 5 := by
  simp only [Plan.of, cadence, published]; grind

/-- RP-2: every hour, for the rest below a day. -/
theorem hourly_cadence (notPix : method ≠ .pix) (band : delay < 300 ∨ (3600 < delay ∧ delay < 86_400)) :
    (Plan.of published method delay).interval = minutes 60 := by
  simp only [Plan.of, cadence, published]; grind

/-- RP-3: every 4 hours, from a day up. -/
theorem slow_cadence (notPix : method ≠ .pix) (band : 86_400 ≤ delay) :
    (Plan.of published method delay).interval = minutes 240 := by
  simp only [Plan.of, cadence, published]; grind

/-- RP-4: null gives 336 retries, whatever the method. -/
theorem null_gives_336 : (Plan.of published method none).retries = 336 := by
  cases method <;> decide

/-- RP-5: the retries fit within `delayToCancel`, and one more would not. -/
theorem retries_fit (positive : 0 < cadence params method delay) :
    let plan := Plan.of params method delay
    plan.retries * plan.interval ≤ delay * 1000 ∧ delay * 1000 < plan.interval * (plan.retries + 1) :=
  ⟨Nat.div_mul_le_self .., Nat.lt_mul_div_succ _ positive⟩

/-- RP-6, RP-7, RP-14: if calls end within an interval, each retry comes on its beat and by the deadline. -/
theorem retries_keep_the_beat (schedule : Schedule) (ended : Nat) (left : schedule.used < schedule.plan.retries) :
    let beat (nth : Nat) := schedule.start + nth * schedule.plan.interval
    ended ≤ beat (schedule.used + 1) →
      schedule.nextDue (beat schedule.used) ended = beat (schedule.used + 1) ∧
      beat (schedule.used + 1) ≤ schedule.start + schedule.plan.lifetime := by
  have fits : (schedule.used + 1) * schedule.plan.interval ≤ schedule.plan.lifetime :=
    Nat.le_trans (Nat.mul_le_mul_right _ left) (Nat.div_mul_le_self ..)
  simp only [Schedule.nextDue, left, if_true, Nat.succ_mul] at fits ⊢
  omega
