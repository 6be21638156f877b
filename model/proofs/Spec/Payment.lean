import Spec.Plan

/-! One payment at the gateway. -/

inductive Ending | approved | denied | failed | cancelled

namespace Payment

inductive Phase | new | calling (since : Nat) | waiting (due : Nat) | finished
  deriving DecidableEq

inductive Input
  | arrival | timer | retryRequest | cancelRequest
  | reply (outcome : Outcome)
  | callback (isApproved : Bool)

inductive Output | sent | postponed | planned (plan : Plan) | finished (ending : Ending)

end Payment

structure Payment where
  method : Method
  ownDelay : Option Nat
  schedule : Option Schedule := none
  phase : Payment.Phase := .new

namespace Payment

/-- RP-10 to RP-13: how a reply ends the payment, if it does. -/
def endingOf (method : Method) (isFirstCall : Bool) : Outcome → Option Ending
  | .approved => some .approved
  | .denied .. => some .denied
  | .undefined _ => none
  | error =>
    if !isFirstCall then none
    else if error = .timeout ∧ method = .boleto then some .cancelled
    else if error.isQualifyingError ∧ (method = .creditCard ∨ method = .pix) then none
    else some .failed

/-- RP-15 -/
def finish (payment : Payment) (ending : Ending) : Payment × List Output :=
  ({ payment with phase := .finished }, [.finished ending])

/-- RP-7, RP-8: keeps the plan, unless there is none or a reply gives another `delayToCancel`. -/
def wait (params : Params) (payment : Payment) (attempt now : Nat) (given : Option Nat) : Payment × List Output :=
  let follow (schedule : Schedule) : Payment :=
    { payment with schedule, phase := .waiting (schedule.nextDue attempt now) }
  match payment.schedule.filter (given = none ∨ given = ·.plan.delayToCancel) with
  | some schedule => (follow schedule, [])
  | none =>
    let plan := Plan.of params payment.method (given.or payment.ownDelay)
    (follow { plan, start := attempt }, [.planned plan])

/-- CM-7, CM-8, RP-9: only a credit card is held, and only while the mode is active. -/
def attempt (params : Params) (payment : Payment) (now : Nat) (isActive : Bool) : Payment × List Output :=
  if isActive ∧ payment.method = .creditCard then
    let (payment, outputs) := payment.wait params now now none
    (payment, .postponed :: outputs)
  else ({ payment with phase := .calling now }, [.sent])

def step (params : Params) (payment : Payment) (now : Nat) (isActive : Bool) (input : Input) : Payment × List Output :=
  match payment.phase, input with
  | .finished, _ => (payment, [])
  -- RP-18: a retry on request uses up none of the plan's.
  | .new, .arrival | .waiting _, .retryRequest => payment.attempt params now isActive
  | .calling since, .reply outcome =>
    match endingOf payment.method payment.schedule.isNone outcome with
    | some ending => payment.finish ending
    | none => payment.wait params since now (if let .undefined given := outcome then given else none)
  | .waiting _, .timer =>
    match payment.schedule.filter fun schedule => schedule.used < schedule.plan.retries with
    | some schedule =>
      attempt params { payment with schedule := some { schedule with used := schedule.used + 1 } } now isActive
    -- RP-14
    | none => payment.finish .cancelled
  -- RP-13, RP-19
  | _, .callback isApproved => payment.finish (if isApproved then .approved else .denied)
  | _, .cancelRequest => payment.finish .cancelled
  | _, _ => (payment, [])

end Payment
