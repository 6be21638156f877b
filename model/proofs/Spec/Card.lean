import Spec.Terms

/-! What the networks' rules remember about one card. -/

/-- DC-4: so many reattempts in a rolling window. -/
structure Budget where
  reattempts : Nat
  window : Nat

structure Card where
  barredUntil : Nat := 0
  declinedUntil : Nat := 0
  reattempts : List Nat := []

namespace Card

def spent (card : Card) (budget : Budget) (now : Nat) : Nat :=
  card.reattempts.countP (now < · + budget.window)

/-- DC-1, DC-2, DC-4 -/
def admits (card : Card) (budgets : List Budget) (now : Nat) : Bool :=
  card.barredUntil ≤ now ∧ (card.declinedUntil ≤ now ∨ ∀ budget ∈ budgets, card.spent budget now < budget.reattempts)

/-- DC-4: an attempt that follows a decline is a reattempt. -/
def attempt (card : Card) (now : Nat) : Card :=
  if now < card.declinedUntil then { card with reattempts := now :: card.reattempts } else card

/-- DC-1, DC-2: a decline may bar the card. DC-4: an approval clears the count. -/
def hear (params : Params) (card : Card) (now : Nat) : Outcome → Card
  | .approved => { card with declinedUntil := 0, reattempts := [] }
  | .denied decline _ =>
    let barredUntil := match decline with
      | .hard => now + params.cardMemory
      | .wait span => now + span
      | _ => 0
    { card with declinedUntil := now + params.cardMemory, barredUntil := max card.barredUntil barredUntil }
  | _ => card

end Card
