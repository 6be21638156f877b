import Spec.Card
import Spec.Rescue

/-! A rescue cycle and a card, for all figures and all histories. -/

namespace Cycle

variable (params : Params) (cycle : Cycle) (now : Nat) (cardAdmits : Bool) (input : Input)

/-- Each input with its time, and whether the card admits an attempt. -/
abbrev History := List (Nat × Bool × Input)

def calls (cycle : Cycle) : History → Nat
  | [] => 0
  | (now, cardAdmits, input) :: rest =>
    (cycle.step params now cardAdmits input).2.countP Output.isSent + calls (cycle.step params now cardAdmits input).1 rest

private theorem step_counts :
    let (next, outputs) := cycle.step params now cardAdmits input
    let sent := outputs.countP Output.isSent
    next.settings = cycle.settings ∧ next.attempts = cycle.attempts + sent ∧
      (sent = 0 ∨ (sent = 1 ∧ cardAdmits ∧ cycle.attempts < cycle.settings.allowed params)) := by
  simp only [step, send, takeReply]
  repeat' split
  all_goals simp_all [Output.isSent]

/-- AR-5: the calls keep within `maxAttempts`. -/
theorem attempts_keep_within_settings (history : History) :
    cycle.calls params history ≤ cycle.settings.allowed params - cycle.attempts := by
  induction history generalizing cycle with
  | nil => simp [calls]
  | cons moment rest ih =>
    obtain ⟨now, cardAdmits, input⟩ := moment
    have := step_counts params cycle now cardAdmits input
    have := ih (cycle.step params now cardAdmits input).1
    grind [calls]

/-- AR-2, AR-3, DC-1: a decline that is not soft is never retried. -/
theorem hard_decline_is_never_retried (decline : Decline) (code : Option String) (history : History)
    (isCalling : cycle.phase = .calling) (notSoft : decline ≠ .soft) :
    cycle.calls params ((now, cardAdmits, .reply (.denied decline code)) :: history) = 0 := by
  have ended_stays (ended : Cycle) (done : ended.phase = .ended) : ended.calls params history = 0 := by
    induction history <;> simp_all [calls, step]
  have : cycle.settings.isSoft (.denied decline code) = false := by cases decline <;> simp_all [Settings.isSoft]
  simp [calls, step, takeReply, isCalling, this, ended_stays, Output.isSent]

/-- DC-1, DC-2, DC-4: nothing is sent on a card that does not admit it. -/
theorem card_is_obeyed : (cycle.step params now false input).2.countP Output.isSent = 0 := by
  have := step_counts params cycle now false input
  grind

end Cycle

namespace Card

variable (params : Params) (budgets : List Budget)

/-- What any of a card's payments does to it: a reply, or else an attempt if the card admits one. -/
def undergo (card : Card) : Nat × Option Outcome → Card
  | (now, some outcome) => card.hear params now outcome
  | (now, none) => if card.admits budgets now then card.attempt now else card

/-- DC-1: after a hard decline, whatever follows, the card admits nothing for as long as it is remembered. -/
theorem hard_decline_bars_the_card (card : Card) (declined now : Nat) (code : Option String)
    (history : List (Nat × Option Outcome)) (remembered : now < declined + params.cardMemory) :
    ¬ (history.foldl (undergo params budgets) (card.hear params declined (.denied .hard code))).admits budgets now := by
  have stays (card : Card) (barred : now < card.barredUntil) :
      now < (history.foldl (undergo params budgets) card).barredUntil := by
    induction history generalizing card with
    | nil => exact barred
    | cons moment rest ih =>
      refine ih _ (Nat.lt_of_lt_of_le barred ?_)
      simp only [undergo, hear, attempt]
      repeat' split
      all_goals simp [Nat.le_max_left]
  have := stays (card.hear params declined (.denied .hard code)) (by grind [hear])
  grind [admits]

/-- DC-4: in any window, the reattempts since the last approval keep within each budget. The history has the newest first. -/
theorem reattempts_keep_within_budget (budget : Budget) (applies : budget ∈ budgets)
    (history : List (Nat × Option Outcome)) (now : Nat) (past : ∀ moment ∈ history, moment.1 ≤ now) :
    (history.foldr (fun moment card => undergo params budgets card moment) {}).spent budget now ≤ budget.reattempts := by
  induction history with
  | nil => simp [spent]
  | cons moment rest ih =>
    have ih := ih (by grind)
    have := past moment (by simp)
    simp only [List.foldr_cons]
    generalize rest.foldr (fun moment card => undergo params budgets card moment) {} = card at ih
    have ages : card.spent budget now ≤ card.spent budget moment.1 := List.countP_mono_left (by grind)
    obtain ⟨moment, _ | outcome⟩ := moment
    · grind [undergo, admits, attempt, spent]
    · cases outcome <;> simp_all [undergo, hear, spent]

end Card
