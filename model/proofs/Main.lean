import Play

open Lean

/-- A scenario comes in as a line of JSON, and its outputs go out as one. -/
def main : IO Unit := do
  repeat
    let line ← (← IO.getStdin).getLine
    if line.isEmpty then break
    IO.println (toJson (play (← IO.ofExcept (Json.parse line >>= fromJson?)))).compress
    (← IO.getStdout).flush
