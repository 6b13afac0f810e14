/-! ### Trying one way after another -/
namespace Denota.Tactic
open Lean Meta Elab Tactic

abbrev Rule := TSyntax ``Parser.Tactic.simpLemma

def run (goal : MVarId) (tactic : TacticM (TSyntax `tactic)) : TacticM (List MVarId) := do
  setGoals [goal]
  Term.withoutErrToSorry (withoutRecover (evalTactic (← tactic)))
  getUnsolvedGoals

def solve (goal : MVarId) (tactic : TacticM (TSyntax `tactic)) : TacticM Unit := do
  unless (← run goal tactic).isEmpty do failure

/-- The first way that works. -/
def firstOf (ways : List (TacticM Unit)) : TacticM Unit := do
  for way in ways do
    if ← (try way; pure true catch _ => pure false) then return
  throwError "no way on"

/-- Fails when it has spent so many million of Lean's heartbeats, or all that were left. -/
def within (millions : Nat) (work : TacticM Unit) : TacticM Unit := do
  let spent := (← IO.getNumHeartbeats) - (← getInitHeartbeats)
  let limit (outer : Core.Context) := { outer with maxHeartbeats := min outer.maxHeartbeats (spent + millions * 1000000) }
  Core.checkMaxHeartbeats "follow"
  tryCatchRuntimeEx (withTheReader Core.Context limit work) fun _ => failure

def rules (all : Array Term) : TacticM (Array Rule) := all.mapM fun it => `(Parser.Tactic.simpLemma| $it:term)

/-- The distinct parts that `pick` finds. -/
def collect (whole : Expr) (pick : Expr → Option Expr) : TacticM (List Expr) := do
  let found ← IO.mkRef []
  whole.forEach fun part => if let some it := pick part then found.modify (·.insert it) else pure ()
  return (← found.get).reverse

end Denota.Tactic
