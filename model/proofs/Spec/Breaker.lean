import Spec.Terms

/-! One connector's Contingency Mode. Lists of errors have the newest first. -/

/-- CM-4: an error exactly as old as the window is dropped. -/
def errorsInWindow (params : Params) (errors : List Nat) (now : Nat) : Nat :=
  errors.countP (now < · + params.window)

/-- CM-10: when the window drops below the threshold. -/
def windowDrains (params : Params) (errors : List Nat) : Nat :=
  (errors[params.threshold - 1]?.map (· + params.window)).getD 0

structure Breaker where
  errors : List Nat := []
  activeUntil : Nat := 0

/-- CM-11: the mode ends outright. -/
def Breaker.isActive (breaker : Breaker) (now : Nat) : Bool := now < breaker.activeUntil

/-- CM-4 activates the mode. CM-9 and CM-10 say when it ends. -/
def Breaker.countError (params : Params) (profile : Profile) (now : Nat) (breaker : Breaker) : Breaker :=
  let errors := now :: breaker.errors
  let ends := match profile with
    | .contingency => now + params.recovery
    | .modeOff => windowDrains params errors
  let goesOn := params.threshold ≤ errorsInWindow params errors now ∨ breaker.isActive now
  { errors, activeUntil := if goesOn then ends else breaker.activeUntil }
