import Spec.Terms

/-! The retry plan that follows from `delayToCancel`. -/

/-- RP-1 to RP-4: the first matching row. -/
def cadence (params : Params) (method : Method) : Option Nat → Nat
  | none => if method = .pix then params.fastInterval else params.nullInterval
  | some delay =>
    if method = .pix ∨ (params.fastFrom ≤ delay ∧ delay ≤ params.fastTo) then params.fastInterval
    else if delay < params.day then params.hourlyInterval
    else params.slowInterval

structure Plan where
  delayToCancel : Option Nat
  interval : Nat
  lifetime : Nat

/-- RP-4, RP-7 -/
def Plan.of (params : Params) (method : Method) (delayToCancel : Option Nat) : Plan :=
  let interval := cadence params method delayToCancel
  { delayToCancel, interval, lifetime := (delayToCancel.map (· * 1000)).getD (params.nullRetries * interval) }

/-- RP-5 -/
def Plan.retries (plan : Plan) : Nat := plan.lifetime / plan.interval

/-- A plan that is under way. -/
structure Schedule where
  plan : Plan
  start : Nat
  used : Nat := 0

/-- RP-6, RP-14: when the next retry or the cancellation is due, after an attempt that has ended. -/
def Schedule.nextDue (schedule : Schedule) (attempt ended : Nat) : Nat :=
  if schedule.used < schedule.plan.retries then max ended (attempt + schedule.plan.interval)
  else max ended (schedule.start + schedule.plan.lifetime)
