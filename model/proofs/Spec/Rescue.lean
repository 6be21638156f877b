import Spec.Terms

/-! One payment's attempts at a rescue engine. -/

/-- A payment's settings, after AR-10 has chosen between its own and its method's. -/
structure Settings where
  maxAttempts : Option Int
  /-- AR-4: rescue is enabled, and the shopper is there. -/
  mayRescue : Bool
  /-- AR-7, AR-8: how many acquirers it may be sent to. -/
  routes : Nat

/-- AR-5: the attempts in all. A value that is out of range allows none. -/
def Settings.allowed (params : Params) (settings : Settings) : Nat :=
  match settings.maxAttempts with
  | none => params.defaultAttempts
  | some given => if given ≤ params.mostAttempts then given.toNat else 0

/-- AR-1 to AR-3, AR-8, DC-3 -/
def Settings.isSoft (settings : Settings) : Outcome → Bool
  | .denied .soft _ | .timeout => true
  | .routingFailure => 1 < settings.routes
  | _ => false

namespace Cycle

inductive Phase | new | calling | waiting (due : Nat) | ended
  deriving DecidableEq

inductive Input | arrival | timer | reply (outcome : Outcome)

inductive Status | completed | pending | failed

inductive Output
  | sent (route : Nat)
  | rejected
  | rescueAttempted (number : Nat) (previousCode : Option String) (status : Status)
  | completed (attempts : Nat)
  | failed (attempts : Nat)

def Output.isSent : Output → Bool
  | .sent _ => true
  | _ => false

end Cycle

structure Cycle where
  settings : Settings
  attempts : Nat := 0
  lastCode : Option String := none
  phase : Cycle.Phase := .new

namespace Cycle

/-- AR-7 to AR-9: each retry moves to the next acquirer, and wraps round. -/
def send (cycle : Cycle) : Cycle × List Output :=
  ({ cycle with attempts := cycle.attempts + 1, phase := .calling }, [.sent (cycle.attempts % cycle.settings.routes)])

/-- AR-6: the last wait repeats. -/
def waitAfter (params : Params) (attempts : Nat) : Nat :=
  params.rescueWaits.getD (min attempts params.rescueWaits.length - 1) 0

/-- AR-11, AR-12: a webhook for each retry, and one at the end. -/
def takeReply (params : Params) (cycle : Cycle) (now : Nat) (mayTry : Bool) (outcome : Outcome) : Cycle × List Output :=
  let announce (status : Status) : List Output :=
    if 1 < cycle.attempts then [.rescueAttempted cycle.attempts cycle.lastCode status] else []
  let lastCode := if let .denied _ code := outcome then code else none
  if outcome = .approved then
    ({ cycle with phase := .ended }, announce .completed ++ [.completed cycle.attempts])
  else if cycle.settings.isSoft outcome ∧ cycle.settings.mayRescue ∧ mayTry then
    ({ cycle with lastCode, phase := .waiting (now + waitAfter params cycle.attempts) }, announce .pending)
  else ({ cycle with phase := .ended }, announce .failed ++ [.failed cycle.attempts])

/-- `cardAdmits` is what `Card.admits` says once the card has heard the input. -/
def step (params : Params) (cycle : Cycle) (now : Nat) (cardAdmits : Bool) (input : Input) : Cycle × List Output :=
  let mayTry := cardAdmits && cycle.attempts < cycle.settings.allowed params
  match cycle.phase, input with
  | .new, .arrival => if mayTry then cycle.send else ({ cycle with phase := .ended }, [.rejected])
  | .waiting _, .timer => if mayTry then cycle.send else ({ cycle with phase := .ended }, [.failed cycle.attempts])
  | .calling, .reply outcome => cycle.takeReply params now mayTry outcome
  | _, _ => (cycle, [])

end Cycle
