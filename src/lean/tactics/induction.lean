/-! ### Induction on data -/
namespace Denota.Tactic
open Lean Meta Elab Tactic

structure Plan where
  definitions : Array Term
  lemmas : Array Term
  stages : List Expr
  stride : Nat

/-- The variables that an induction or cases may be on, with these first. -/
def subjects (goal : MVarId) (first : List Name) : TacticM (List FVarId) := goal.withContext do
  let target ← instantiateMVars (← goal.getType)
  let all ← (← getLCtx).getFVarIds.toList.filterM fun it => do
    let .const name _ := (← whnf (← it.getType)).getAppFn | return false
    return target.containsFVar it && (← isInductive name) && !(← isProof (.fvar it)) && ![``Int, ``String, ``Token].contains name
  let named ← first.filterMapM fun name => return (← getLCtx).findFromUserName? name |>.map (·.fvarId)
  return (named.filter all.contains ++ all).eraseDups

/-- Closes a goal with the equations, the lemmas and the hypotheses, and with no induction on data. -/
def close (plan : Plan) (goal : MVarId) : TacticM Unit := goal.withContext do
  let (own, given) := (← rules plan.definitions, ← rules (plan.definitions ++ plan.lemmas))
  let hints (all : Array Term) := all.mapM fun it => `(Parser.Tactic.grindParam| $it:term)
  let rewrites ← plan.lemmas.mapM fun it => `(Parser.Tactic.grindParam| = $(⟨it⟩):ident)
  let (equations, lemmas) := (← hints plan.definitions, ← hints plan.lemmas)
  let grinds (goal : MVarId) := (if lemmas.isEmpty then [lemmas] else [rewrites, lemmas]).map fun lemmas =>
    let all : Array (TSyntax ``Parser.Tactic.grindParam) := equations ++ lemmas
    within 10 (solve goal `(tactic| grind [$all,*]))
  let facts ← rules (← (← getPropHyps).mapM fun it => Term.exprToSyntax (.fvar it))
  let loops := (if lemmas.isEmpty then [own] else [given, own]).map fun it => simulate (it ++ facts) plan.stages plan.stride goal
  let unfolded : TacticM Unit := within 30 do
    let goals ← run goal `(tactic| simp [rebind_apply, $own,*])
    if ← goals.anyM fun it => return (← instantiateMVars (← it.getType)).getUsedConstants.contains ``fix then failure
    for goal in goals do
      firstOf ([within 10 (solve goal `(tactic| simp_all [Option.bind_assoc, $given,*])), within 10 (settle own goal)] ++ grinds goal)
  firstOf (unfolded :: loops ++ grinds goal)

def byCases (plan : Plan) (first : List Name) : Nat → MVarId → TacticM Unit
  | 0, goal => close plan goal
  | depth + 1, goal => do
    let split (subject : FVarId) : TacticM Unit := do
      (← goal.cases subject).forM (byCases plan first depth ·.mvarId)
    firstOf (close plan goal :: (← subjects goal first).map split)

def byInduction (plan : Plan) (first : List Name) (depth : Nat) (goal : MVarId) (subject : FVarId) : TacticM Unit := goal.withContext do
  let others := (← getLCtx).foldl (init := #[]) fun all it => if it.fvarId == subject || it.isImplementationDetail then all else all.push it.fvarId
  let (_, goal) ← goal.revert others
  let subject ← goal.withContext (Term.exprToSyntax (.fvar subject))
  (← run goal `(tactic| induction $subject:term <;> intros)).forM (byCases plan first depth)

/-- By induction along the recursion of a function that the goal calls. -/
def byRecursion (plan : Plan) (goal : MVarId) (function : Term) : TacticM Unit := do
  (← run goal `(tactic| fun_induction $function:term)).forM (byCases plan [] 1)

syntax "follow" "[" term,* "]" (&"running" "[" term,* "]")? (&"citing" "[" term,* "]")? (&"inducting" "[" ident,* "]")?
  (&"striding" num)? (&"keeping" "[" term,* "]")? : tactic

/-- If it does not get through, it leaves `sorry`. -/
elab_rules : tactic
  | `(tactic| follow [$definitions,*] $[running [$recursive,*]]? $[citing [$lemmas,*]]? $[inducting [$named,*]]? $[striding $stride]? $[keeping [$stages,*]]?) => do
    let goal ← (·.2) <$> (← getMainGoal).intros
    let stages ← goal.withContext <| (stages.elim [] (·.getElems.toList)).mapM fun (it : Term) => elabTermEnsuringType it (some (mkConst ``Stage))
    let lemmas ← (lemmas.elim #[] (·.getElems)).filterM fun (it : Term) =>
      return !(← collectAxioms (← realizeGlobalConstNoOverload it)).contains ``sorryAx
    let equations := definitions.getElems.filter (!·.raw.getId.getString!.endsWith "as_fix") ++ recursive.elim #[] (·.getElems)
    let plan := { definitions, lemmas, stages, stride := stride.elim 1 (·.getNat) : Plan }
    let first := named.elim [] (·.getElems.toList.map (·.getId))
    let all ← subjects goal first
    let inductions := (all.take 1).map (byInduction plan first 2 goal) ++ plan.definitions.toList.map (byRecursion plan goal) ++
      (all.drop 1).map (byInduction plan first 1 goal)
    let ways := if first.isEmpty || !stages.isEmpty then close plan goal :: inductions else inductions.take 1 ++ close plan goal :: inductions.drop 1
    let equations ← rules equations
    let evaluate : TacticM Unit := do
      for goal in ← run goal `(tactic| simp [rebind_apply, $equations,*]) do
        firstOf [settle equations goal, solve goal `(tactic| exact rfl)]
    let isClosed := !(← instantiateMVars (← goal.getType)).hasFVar
    let ways := if isClosed then [within 30 evaluate, do simulate (← rules definitions) stages plan.stride goal] else ways
    let effort := if stages.isEmpty then 120 else 600
    firstOf [within effort (firstOf (ways.map (within (effort * 3 / 4) ·))), admitGoal goal]
    setGoals []

end Denota.Tactic
