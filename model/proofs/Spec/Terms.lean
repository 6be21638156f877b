/-! The words and figures of the rules. Times and spans are milliseconds, and `delayToCancel` is seconds. -/

inductive Profile | contingency | modeOff
  deriving DecidableEq

inductive Method | creditCard | debitCard | boleto | pix | qrCode | redirect
  deriving DecidableEq

/-- What a decline allows. The networks' tables, which give a code its class, are taken as given. -/
inductive Decline | soft | hard | wait (span : Nat) | unknown
  deriving DecidableEq

inductive Outcome
  | approved
  | denied (decline : Decline) (code : Option String)
  | undefined (delayToCancel : Option Nat)
  | httpError (status : Nat)
  | connectionFailed | aborted | timeout | routingFailure | authenticationFailed
  deriving DecidableEq

/-- CM-1, CM-2 -/
def Outcome.isQualifyingError : Outcome → Bool
  | .timeout | .connectionFailed | .aborted => true
  | .httpError status => status == 408 || 500 ≤ status
  | _ => false

structure Params where
  contingencyTimeout : Nat
  modeOffTimeout : Nat
  threshold : Nat
  window : Nat
  recovery : Nat
  fastFrom : Nat
  fastTo : Nat
  day : Nat
  fastInterval : Nat
  hourlyInterval : Nat
  slowInterval : Nat
  nullInterval : Nat
  nullRetries : Nat
  defaultAttempts : Nat
  mostAttempts : Nat
  rescueWaits : List Nat
  cardMemory : Nat

def minutes (count : Nat) : Nat := count * 60_000

/-- The figures that the sources publish. -/
def published : Params where
  contingencyTimeout := 20_000
  modeOffTimeout := 30_000
  threshold := 5
  window := minutes 5
  recovery := minutes 5
  fastFrom := 300
  fastTo := 3600
  day := 86_400
  fastInterval := minutes 5
  hourlyInterval := minutes 60
  slowInterval := minutes 240
  nullInterval := minutes 30
  nullRetries := 336
  defaultAttempts := 3
  mostAttempts := 5
  rescueWaits := [1000, 4000, 16_000, 64_000]
  cardMemory := 30 * 24 * minutes 60
