import Lean.Elab.Command
import Lean.Util.CollectAxioms
import Proofs.Breaker
import Proofs.Payment
import Proofs.Plan
import Proofs.Rescue

/-! Every proof, and a check that each rests on Lean's own three axioms alone. -/

open Lean in
run_cmd do
  let header := (← getEnv).header
  for (module, data) in header.moduleNames.zip header.moduleData do
    if module.getRoot == `Proofs || module.getRoot == `Spec then
      for name in data.constNames do
        for assumed in ← collectAxioms name do
          unless assumed ∈ [``propext, ``Classical.choice, ``Quot.sound] do
            throwError "{name} rests on {assumed}"
