import Spec.Gateway

/-! A payment, for all figures and all histories: any inputs at any times, with the mode on or off at each. -/

namespace Payment

variable (params : Params) (payment : Payment) (now : Nat) (isActive : Bool) (input : Input)

/-- Each input with its time, and whether the mode is active. -/
abbrev History := List (Nat × Bool × Input)

def after (payment : Payment) : History → Payment
  | [] => payment
  | (now, isActive, input) :: rest => after (payment.step params now isActive input).1 rest

def outputs (payment : Payment) : History → List Output
  | [] => []
  | (now, isActive, input) :: rest =>
    (payment.step params now isActive input).2 ++ outputs (payment.step params now isActive input).1 rest

def Output.isEnd : Output → Bool
  | .finished _ => true
  | _ => false

private theorem finished_stays (done : payment.phase = .finished) (history : History) :
    payment.after params history = payment ∧ payment.outputs params history = [] := by
  induction history <;> simp_all [after, outputs, step]

private theorem step_ends_or_not :
    (∀ output ∈ (payment.step params now isActive input).2, ¬ output.isEnd) ∨
      ∃ ending, payment.step params now isActive input = payment.finish ending := by
  simp only [step, attempt, wait, finish]
  repeat' split
  all_goals simp [Output.isEnd]

/-- RP-13, RP-15, RP-19: nothing follows the end of a payment. So it ends once, and is never sent afterwards. -/
theorem nothing_follows_the_end (history : History) :
    (payment.outputs params history).Pairwise fun earlier _ => ¬ earlier.isEnd := by
  induction history generalizing payment with
  | nil => simp [outputs]
  | cons moment rest ih =>
    obtain ⟨now, isActive, input⟩ := moment
    rcases step_ends_or_not params payment now isActive input with goesOn | ⟨_, ends⟩
    · exact List.pairwise_append.mpr
        ⟨List.pairwise_of_forall_mem_list fun earlier mem _ _ => goesOn earlier mem, ih _, fun earlier mem _ _ => goesOn earlier mem⟩
    · simp [outputs, ends, finish, finished_stays]

def fires : Phase → Input → Nat
  | .waiting _, .timer => 1
  | _, _ => 0

/-- How often the payment's timer has fired. -/
def firings (payment : Payment) : History → Nat
  | [] => 0
  | (now, isActive, input) :: rest => fires payment.phase input + firings (payment.step params now isActive input).1 rest

def retriesLeft : Nat := (payment.schedule.map fun schedule => schedule.plan.retries - schedule.used).getD 0

def Output.retriesGranted : Output → Nat
  | .planned plan => plan.retries
  | _ => 0

private theorem wait_spends (attempt : Nat) (given : Option Nat) :
    (payment.wait params attempt now given).1.retriesLeft ≤
      payment.retriesLeft + ((payment.wait params attempt now given).2.map Output.retriesGranted).sum := by
  unfold wait
  split <;> simp_all [retriesLeft, Output.retriesGranted, Option.filter_eq_some_iff]

private theorem attempt_spends :
    (payment.attempt params now isActive).1.retriesLeft ≤
      payment.retriesLeft + ((payment.attempt params now isActive).2.map Output.retriesGranted).sum := by
  unfold attempt
  split
  · simpa [Output.retriesGranted] using wait_spends params payment now now none
  · simp [retriesLeft]

private theorem step_spends (isOpen : (payment.step params now isActive input).1.phase ≠ .finished) :
    fires payment.phase input + (payment.step params now isActive input).1.retriesLeft ≤
      payment.retriesLeft + ((payment.step params now isActive input).2.map Output.retriesGranted).sum := by
  cases phase : payment.phase <;> cases input <;>
    simp only [step, phase, fires, finish, Nat.zero_add, attempt_spends, Nat.le_add_right, ne_eq, not_true] at isOpen ⊢
  · split <;> simp_all [wait_spends]
  · split
    next schedule found =>
      have := attempt_spends params
        { payment with schedule := some { schedule with used := schedule.used + 1 } } now isActive
      have : payment.retriesLeft = schedule.plan.retries - schedule.used ∧ schedule.used < schedule.plan.retries := by
        simp_all [retriesLeft, Option.filter_eq_some_iff]
      grind [retriesLeft]
    next found => simp [found] at isOpen

/-- RP-5, RP-8, RP-9, RP-14, RP-18: every payment ends. An open one has a call that CM-3 ends, or a timer.
And it is no longer open once that timer has fired more often than its plans have retries. -/
theorem every_payment_ends (history : History)
    (spent : payment.retriesLeft + ((payment.outputs params history).map Output.retriesGranted).sum <
      payment.firings params history) :
    (payment.after params history).phase = .finished := by
  induction history generalizing payment with
  | nil => simp [firings] at spent
  | cons moment rest ih =>
    obtain ⟨now, isActive, input⟩ := moment
    by_cases done : (payment.step params now isActive input).1.phase = .finished
    · simp [after, finished_stays params _ done, done]
    · have := step_spends params payment now isActive input done
      simp only [outputs, firings, List.map_append, List.sum_append] at spent
      exact ih _ (by omega)

/-- CM-7: a credit card is never sent while its connector's mode is active. -/
theorem held_card_is_not_sent (breakers : Breakers) (event : Event) (isCard : payment.method = .creditCard)
    (isActive : (breakers.getD event.connector {}).isActive event.now) :
    .sent ∉ (breakers.steer params event payment).2 := by
  simp only [Breakers.steer, step, attempt, wait, finish, isCard, isActive, and_self, if_true]
  repeat' split
  all_goals simp

/-- CM-8: no other method is ever held. -/
theorem only_cards_are_held (isOther : payment.method ≠ .creditCard) :
    .postponed ∉ (payment.step params now isActive input).2 := by
  simp only [step, attempt, wait, finish, isOther, and_false, if_false]
  repeat' split
  all_goals simp

end Payment
