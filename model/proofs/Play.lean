import Lean.Data.Json.FromToJson
import Lean.Data.Json.Parser
import Lean.Data.Json.Printer
import Spec.Card
import Spec.Gateway
import Spec.Rescue

/-! Plays scenarios on the specification, for `tests/properties/agreement.rs`. -/

open Lean

deriving instance FromJson for Profile, Method, Decline, Outcome, Params, Budget, Settings, Payment.Input

/-- One payment of a scenario. Only a rescue engine's has `settings`. -/
structure Script where
  arrives : Nat
  method : Method
  replies : Array (Nat × Outcome)
  connector : String
  ownDelay : Option Nat
  inputs : List (Nat × Payment.Input)
  settings : Option Settings
  card : Option String
  budgets : List Budget
  deriving FromJson

structure Scenario where
  params : Option Params
  profile : Option Profile
  ends : Nat
  scripts : Array Script
  deriving FromJson

/-- An input that is yet to come. Its rank is its time, its turn within a millisecond, and its payment's place. -/
structure Cue where
  now : Nat
  turn : Nat
  place : Nat
  index : Nat
  input : Payment.Input

def Cue.precedes (this other : Cue) : Bool :=
  ((compare this.now other.now).then ((compare this.turn other.turn).then (compare this.place other.place))).isLT

def enqueue (cue : Cue) : List Cue → List Cue
  | next :: rest => if cue.precedes next then cue :: next :: rest else next :: enqueue cue rest
  | [] => [cue]

def Payment.Output.words : Payment.Output → String
  | .sent => "sent"
  | .postponed => "postponed"
  | .planned plan => s!"planned {plan.retries} every {plan.interval / 1000}"
  | .finished ending => "finished " ++ match ending with
    | .approved => "approved" | .denied => "denied" | .failed => "failed" | .cancelled => "cancelled"

def Cycle.Output.words : Cycle.Output → String
  | .sent route => s!"sent by route {route}"
  | .rejected => "rejected"
  | .rescueAttempted number code status => s!"payment.rescue_attempted {number} after {code.getD "null"}, " ++
    match status with | .completed => "completed" | .pending => "pending" | .failed => "failed"
  | .completed attempts => s!"payment.completed, totalAttempts {attempts}"
  | .failed attempts => s!"payment.failed, totalAttempts {attempts}"

structure World where
  breakers : Breakers := {}
  cards : Std.HashMap String Card := {}
  payments : Std.HashMap Nat Payment := {}
  cycles : Std.HashMap Nat Cycle := {}

/-- What a step did: its outputs, whether it made a call, and when its timer is due. -/
abbrev Effects := List String × Bool × Option Nat

def World.stepGateway (params : Params) (profile : Profile) (script : Script) (cue : Cue) (world : World) : World × Effects :=
  let event : Event := { now := cue.now, connector := script.connector, input := cue.input }
  let breakers := world.breakers.hear params profile event
  let before := world.payments.getD cue.index { method := script.method, ownDelay := script.ownDelay }
  let (payment, outputs) := breakers.steer params event before
  ({ world with breakers, payments := world.payments.insert cue.index payment },
    outputs.map (·.words), outputs.any (· matches .sent), if let .waiting due := payment.phase then some due else none)

def World.stepRescue (params : Params) (settings : Settings) (script : Script) (cue : Cue) (world : World) : World × Effects :=
  let card := (script.card.bind (world.cards[·]?)).getD {}
  let (card, input) : Card × Cycle.Input := match cue.input with
    | .reply outcome => (if script.card.isSome then card.hear params cue.now outcome else card, .reply outcome)
    | .arrival => (card, .arrival)
    | _ => (card, .timer)
  let (cycle, outputs) := (world.cycles.getD cue.index { settings }).step params cue.now (card.admits script.budgets cue.now) input
  let isSent := outputs.any (·.isSent)
  let cards := script.card.elim world.cards (world.cards.insert · (if isSent then card.attempt cue.now else card))
  ({ world with cards, cycles := world.cycles.insert cue.index cycle },
    outputs.map (·.words), isSent, if let .waiting due := cycle.phase then some due else none)

/-- CM-3: a reply at the limit is taken. A rescue engine has no limit. -/
def withinLimit (params : Params) (profile : Option Profile) (reply : Nat × Outcome) : Nat × Outcome :=
  match profile.map fun | .contingency => params.contingencyTimeout | .modeOff => params.modeOffTimeout with
  | some limit => if reply.2 = .timeout ∨ limit < reply.1 then (limit, .timeout) else reply
  | none => reply

/-- Within a millisecond come replies, then callbacks and requests, then timers, then arrivals. -/
def play (scenario : Scenario) : Array String := Id.run do
  let params := scenario.params.getD published
  let mut cues := []
  for (script, index) in scenario.scripts.zipIdx.reverse do
    cues := enqueue ⟨script.arrives, 3, index, index, .arrival⟩ cues
    for (now, input) in script.inputs do cues := enqueue ⟨now, 1, index, index, input⟩ cues
  -- Timers fire in the order in which their payments arrived.
  let arrivals := (cues.filter (·.turn == 3)).map (·.index)
  let mut (world, trace) : World × Array String := ({}, #[])
  let mut calls := Array.replicate scenario.scripts.size 0
  repeat
    let cue :: rest := cues | break
    let some script := scenario.scripts[cue.index]? | break
    if scenario.ends < cue.now then break
    let (next, words, isSent, due) := match script.settings with
      | some settings => world.stepRescue params settings script cue
      | none => world.stepGateway params (scenario.profile.getD .contingency) script cue
    world := next
    for output in words do trace := trace.push s!"{cue.now} {cue.index} {output}"
    cues := if cue.turn == 1 then rest.filter fun it => it.turn != 2 || it.index != cue.index else rest
    if let some due := due then cues := enqueue ⟨due, 2, arrivals.idxOf cue.index, cue.index, .timer⟩ cues
    if isSent then
      let reply := script.replies.getD (min calls[cue.index]! (script.replies.size - 1)) (0, .timeout)
      let (after, outcome) := withinLimit params scenario.profile reply
      cues := enqueue ⟨cue.now + after, 0, cue.index, cue.index, .reply outcome⟩ cues
      calls := calls.modify cue.index (· + 1)
  return trace
