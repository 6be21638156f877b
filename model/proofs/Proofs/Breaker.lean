import Spec.Gateway

/-! The breaker, for all figures and all histories. -/

variable (params : Params) (profile : Profile)

def Breaker.after (errors : List Nat) : Breaker := errors.foldr (Breaker.countError params profile) {}

/-- The newest error comes first, and none is later than `now`. -/
def IsHistory (errors : List Nat) (now : Nat) : Prop := (now :: errors).Pairwise (· ≥ ·)

private theorem errors_after (errors : List Nat) : (Breaker.after params profile errors).errors = errors := by
  induction errors <;> simp_all [Breaker.after, Breaker.countError]

private theorem after_cons (last : Nat) (errors : List Nat) :
    Breaker.after params profile (last :: errors) = (Breaker.after params profile errors).countError params profile last := rfl

private theorem nth_is_in_window (errors : List Nat) (sorted : errors.Pairwise (· ≥ ·)) (now nth : Nat) :
    nth < errorsInWindow params errors now ↔ now < (errors[nth]?.map (· + params.window)).getD 0 := by
  unfold errorsInWindow
  induction errors generalizing nth with
  | nil => simp
  | cons last errors ih =>
    have ⟨newest, sorted⟩ := List.pairwise_cons.mp sorted
    have none_left : ¬ now < last + params.window → errors.countP (now < · + params.window) = 0 := by
      simp only [List.countP_eq_zero]; grind
    cases nth with
    | zero => grind
    | succ nth => have := ih sorted nth; grind

/-- CM-4, CM-10, CM-11: under `mode-off`, the mode is active exactly while the window is full. -/
theorem modeOff_is_active_iff (positive : 0 < params.threshold) (errors : List Nat) (now : Nat)
    (history : IsHistory errors now) :
    (Breaker.after params .modeOff errors).isActive now ↔ params.threshold ≤ errorsInWindow params errors now := by
  have ⟨past, sorted⟩ := List.pairwise_cons.mp history
  have full := fun now => nth_is_in_window params errors sorted now (params.threshold - 1)
  cases errors with
  | nil => simp [Breaker.after, Breaker.isActive, errorsInWindow]; omega
  | cons last errors =>
    have := full now; have := full last; have := past last (by simp)
    simp only [after_cons, Breaker.countError, Breaker.isActive, errors_after, windowDrains]
    grind

/-- From `trip` to `now`, with the errors `since` between them, no `recovery` passes without an error. -/
def NoLull (now trip : Nat) : (since : List Nat) → Prop
  | [] => now < trip + params.recovery
  | last :: since => now < last + params.recovery ∧ NoLull last trip since

/-- CM-4, CM-9, CM-11: under `contingency`, the mode is active exactly when some error filled the window
and there has been no lull since. -/
theorem contingency_is_active_iff (errors : List Nat) (now : Nat) (history : IsHistory errors now) :
    (Breaker.after params .contingency errors).isActive now ↔
      ∃ since trip before, errors = since ++ trip :: before ∧
        params.threshold ≤ errorsInWindow params (trip :: before) trip ∧ NoLull params now trip since := by
  induction errors generalizing now with
  | nil => simp [Breaker.after, Breaker.isActive]
  | cons last errors ih =>
    have ⟨past, sorted⟩ := List.pairwise_cons.mp history
    have ih := ih last sorted
    have := past last (by simp)
    have unfolded : (Breaker.after params .contingency (last :: errors)).isActive now ↔
        now < last + params.recovery ∧ (params.threshold ≤ errorsInWindow params (last :: errors) last ∨
          (Breaker.after params .contingency errors).isActive last) := by
      simp only [after_cons, Breaker.countError, Breaker.isActive, errors_after]; grind
    rw [unfolded, ih]
    constructor
    · rintro ⟨recent, full | ⟨since, trip, before, rfl, full, noLull⟩⟩
      · exact ⟨[], last, errors, rfl, full, recent⟩
      · exact ⟨last :: since, trip, before, rfl, full, recent, noLull⟩
    · rintro ⟨_ | ⟨_, since⟩, trip, before, same, full, noLull⟩ <;> cases same
      · exact ⟨noLull, .inl full⟩
      · exact ⟨noLull.1, .inr ⟨since, trip, before, rfl, full, noLull.2⟩⟩

/-- CM-9, CM-10: the mode ends within `recovery`, or within the window, of the last error. -/
theorem mode_ends (errors : List Nat) (last now : Nat) (past : ∀ error ∈ errors, error ≤ last)
    (late : last + (if profile = .contingency then params.recovery else params.window) ≤ now) :
    ¬ (Breaker.after params profile errors).isActive now := by
  induction errors with
  | nil => simp [Breaker.after, Breaker.isActive]
  | cons newest errors ih =>
    have drains : windowDrains params (newest :: errors) ≤ last + params.window := by
      unfold windowDrains
      cases found : (newest :: errors)[params.threshold - 1]? with
      | none => simp
      | some error => simpa using past error (List.mem_of_getElem? found)
    simp only [after_cons, Breaker.countError, Breaker.isActive, errors_after] at ih ⊢
    have := past newest (by simp)
    cases profile <;> grind

/-- CM-1, CM-2, CM-5, CM-6: a connector's breaker depends on its own qualifying errors, and on nothing else. -/
theorem only_own_errors_count (events : List Event) (connector : String) :
    (events.foldr (Breakers.hear params profile) {}).getD connector {} =
      Breaker.after params profile ((events.filter fun it => it.isError ∧ it.connector = connector).map (·.now)) := by
  induction events with
  | nil => simp [Breaker.after]
  | cons event events ih =>
    by_cases event.isError <;> by_cases event.connector = connector <;>
      simp_all [Breakers.hear, Std.HashMap.getD_insert, after_cons]
