import Std.Data.HashMap
import Spec.Breaker
import Spec.Payment

/-! The breakers and the payments together. -/

/-- CM-5: each connector has its own. -/
abbrev Breakers := Std.HashMap String Breaker

/-- An input for one of a connector's payments. -/
structure Event where
  now : Nat
  connector : String
  input : Payment.Input

/-- CM-1, CM-6: an error of any method counts, even if its payment has finished. -/
def Event.isError (event : Event) : Bool :=
  if let .reply outcome := event.input then outcome.isQualifyingError else false

def Breakers.hear (params : Params) (profile : Profile) (event : Event) (breakers : Breakers) : Breakers :=
  if event.isError then
    breakers.insert event.connector ((breakers.getD event.connector {}).countError params profile event.now)
  else breakers

/-- What a payment does about an event that the breakers have heard. -/
def Breakers.steer (params : Params) (breakers : Breakers) (event : Event) (payment : Payment) :=
  payment.step params event.now ((breakers.getD event.connector {}).isActive event.now) event.input
