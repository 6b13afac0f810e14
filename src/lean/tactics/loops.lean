/-! ### Loops -/
namespace Denota.Tactic
open Lean Meta Elab Tactic

/-- What a side does next. -/
inductive Head where
  | value | bottom | test | cases
  /-- It has no equation here. It may wait for an argument that has yet to end. -/
  | unknown (waits : Bool)
  | loop (functional state : Expr) (rounds : Option Expr)

def headOf (side : Expr) : TacticM Head := do
  let head := if side.isAppOfArity ``Option.bind 4 then side.getArg! 2 else side
  if head.isAppOf ``some then return .value
  if head.isAppOf ``none then return .bottom
  if head.isAppOfArity ``ite 5 then return .test
  if head.isAppOfArity ``fix 4 then return .loop (head.getArg! 2) head.appArg! none
  if head.isAppOfArity ``approx 5 then return .loop (head.getArg! 2) head.appArg! (head.getArg! 3)
  if ← isMatcherApp head then return .cases
  let .app _ last := head | return .unknown false
  return .unknown ((← inferType last).isAppOf ``Option && !last.isAppOf ``some && !last.isAppOf ``none)

/-- When a loop goes round in this state, if it begins with a test. -/
def guardOf (functional state : Expr) : Option Expr := do
  let .lam _ _ (.lam _ _ body _) _ := functional | none
  guard (body.isAppOfArity ``ite 5 && !(body.getArg! 1).hasLooseBVar 1)
  let test := (body.getArg! 1).instantiate1 state
  match (body.getArg! 3).hasLooseBVar 1, (body.getArg! 4).hasLooseBVar 1 with
  | true, false => test
  | false, true => mkNot test
  | _, _ => none

structure Walk where
  rules : Array Rule
  stages : List Expr
  /-- Whether the claim's left side is the right side here. -/
  isReversed : Bool
  /-- The most rounds that one loop may make before an induction begins, or its hypothesis is used. -/
  stride : Nat
  /-- Each with its number of rounds. -/
  hypotheses : List (Expr × Expr) := []
  /-- The loops that have gone round, on the left and on the right. -/
  rounds : List (Bool × Expr) := []
  /-- The loops that are known to go round, with their states. -/
  entered : List (Expr × Expr) := []
  /-- The pairs of loops that are under induction. -/
  begun : List (Expr × Expr) := []
  /-- The loops that each side has come to, with their states, the latest first. -/
  left : List (Expr × Expr) := []
  right : List (Expr × Expr) := []

def sides (goal : MVarId) : TacticM (Expr × Expr) := do
  let target := (← instantiateMVars (← goal.getType)).cleanupAnnotations
  unless target.isAppOfArity ``Below 3 do failure
  return (target.getArg! 1, target.getArg! 2)

/-- `grind` would spend its time on the programs in the hypotheses. -/
def withoutPrograms (goal : MVarId) : TacticM MVarId := goal.withContext do
  let isProgram (it : FVarId) := return (← instantiateMVars (← it.getType)).getUsedConstants.any [``fix, ``approx].contains
  goal.tryClearMany (← (← getLCtx).getFVarIds.filterM fun it => (isProgram it : TacticM Bool))

def arithmetic (goal : MVarId) : TacticM Unit := do
  if (← instantiateMVars (← goal.getType)).getUsedConstants.contains ``fix then failure
  solve (← withoutPrograms goal) `(tactic| first | omega | grind (splits := 40))

/-- Compares stores at the names that occur and at any other, and leaves the rest to arithmetic. -/
def settle (rules : Array Rule) (goal : MVarId) : TacticM Unit := goal.withContext do
  let keys ← collect (← instantiateMVars (← goal.getType)) fun it => if it.isStringLit then some it else none
  let keys ← Term.exprToSyntax (← mkListLit (mkConst ``String) keys)
  let goals ← run goal `(tactic| (
    try simp +contextual [stores_eq $keys, rebind_apply, patch_apply, $rules,*]
    all_goals repeat' apply And.intro
    all_goals try (funext _; try simp [rebind_apply, $rules,*])))
  goals.forM arithmetic

def simplify (walk : Walk) (goal : MVarId) : TacticM (List MVarId) :=
  run goal `(tactic| try simp [-Option.bind_fun_some, -Option.bind_eq_bind, Option.bind_assoc, fix_strict, fix_static, rebind_apply, patch_apply, $(walk.rules),*])

def round (isLeft : Bool) (goal : MVarId) : TacticM (List MVarId) :=
  run goal <| if isLeft then `(tactic| refine Below.round_left fun _ _ => ?_)
    else `(tactic| (refine Below.round_right ?_ ?_; focus continuity))

/-- Runs a loop to its end, if its tests are all decided by simplifying. -/
def finish (walk : Walk) (isLeft : Bool) (functional : Expr) : Nat → MVarId → TacticM MVarId
  | 0, _ => failure
  | most + 1, goal => do
    let [goal] ← (← round isLeft goal).flatMapM (simplify walk) | failure
    let (left, right) ← sides goal
    let side := if isLeft then left else right
    unless functional.occurs side do return goal
    let .loop next _ _ ← goal.withContext (headOf side) | failure
    if next == functional then finish walk isLeft functional most goal else failure

/-- A state as the integers that it holds under names. -/
def held (states : List Expr) : TacticM Expr := do
  let state ← Term.exprToSyntax (states.head?.getD (mkNatLit 0))
  let isStore ← states.head?.mapM fun it => return (← whnf (← inferType it)).isForall
  let view ← if isStore == some true then `(fun key : String => ($state key : Int)) else `(fun _ : String => ($state : Int))
  Term.withoutErrToSorry (elabTerm view none)

/-- One side as a function of its rounds and its state, with the form of its states. -/
structure Side where
  run : Expr
  form : Expr
  state : Expr
  rounds : Expr := mkNatLit 0
  loop : Option Expr := none

def Side.of (side : Expr) (varies isFramed : Bool) : TacticM Side := do
  let nat := mkConst ``Nat
  let .loop functional state rounds ← headOf side
    | return { run := .lam `n nat (.lam `s nat side .default) .default, form := .lam `s nat (.bvar 0) .default, state := mkNatLit 0 }
  let (type, call) := (← inferType state, side.getArg! 2)
  let call := if rounds.isSome && varies then mkApp call.appFn!.appFn! (.bvar 1) else call.appFn!
  let body := mkAppN side.getAppFn (side.getAppArgs.set! 2 (.app call (.bvar 0)))
  let isStore ← match ← whnf type with
    | .forallE _ key _ _ => isDefEq key (mkConst ``String)
    | _ => pure false
  let changed ← collect functional fun it => if it.isAppOfArity ``rebind 6 then some (it.getArg! 4) else none
  let form ← if !varies then pure (.lam `s type state .default)
    else if isFramed && isStore && changed.all (·.isStringLit) then mkAppM ``patch #[← mkListLit (mkConst ``String) changed, state]
    else pure (.lam `s type (.bvar 0) .default)
  let rounds := if varies then rounds.getD (mkNatLit 0) else mkNatLit 0
  return { run := .lam `n nat (.lam `s type body .default) .default, form, state, rounds, loop := functional }

def Side.after (side : Side) (earlier : List (Expr × Expr)) (state : Expr) : List (Expr × Expr) :=
  side.loop.elim earlier fun loop => (loop, state) :: earlier.filter (·.1 != loop)

def ranking (walk : Walk) (stage : Expr) (isLeft : Bool) : Option Expr :=
  let it := stage.getArg! (if isLeft != walk.isReversed then 2 else 3)
  if it.isAppOf ``some then it.appArg! else none

/-- Begins an induction. With no stage, the invariant is that the two states are equal. -/
def begin (walk : Walk) (stage : Option Expr) (varies : Bool × Bool) (goal : MVarId) : TacticM (Walk × MVarId) := do
  let (left, right) ← sides goal
  let (l, r) := (← Side.of left varies.1 stage.isSome, ← Side.of right varies.2 stage.isSome)
  let (σ, τ) := (← inferType l.state, ← inferType r.state)
  let (invariant, rank) ← withLocalDeclD `s σ fun s => withLocalDeclD `t τ fun t => do
    let guards := [(l, s), (r, t)].filterMap fun (side, state) => side.loop.bind (guardOf · state)
    let whole (invariant : Expr) := mkLambdaFVars #[s, t] (guards.foldr mkAnd invariant)
    let some stage := stage
      | let same ← if l.loop.isSome && r.loop.isSome then mkEq s t else pure (mkConst ``True)
        return (← whole same, ← mkLambdaFVars #[s, t] (toExpr (0 : Int)))
    let (x, x') := ((l.after walk.left s).map (·.2), (r.after walk.right t).map (·.2))
    let (x, x') := if walk.isReversed then (x', x) else (x, x')
    let views ← #[x, x', x.tail, x'.tail].mapM held
    let rank := (ranking walk stage false).elim (toExpr (0 : Int)) (·.beta views)
    return (← whole ((stage.getArg! 1).beta views), ← mkLambdaFVars #[s, t] rank)
  let rule ← mkAppM ``Below.by_invariant #[l.run, r.run.beta #[mkNatLit 0], l.form, r.form, invariant, rank, l.rounds, l.state, r.state]
  let [start, step] ← goal.apply rule | failure
  settle walk.rules start
  let (#[n, u, v, holds, hypothesis], goal) ← step.introN 5 | failure
  let known ← goal.withContext (Term.exprToSyntax (.fvar holds))
  let [goal] ← run goal `(tactic| (have h := $known; try simp [rebind_apply, patch_apply, $(walk.rules),*] at h)) | failure
  let goal ← goal.tryClear holds
  let (s, t) := (l.form.beta #[.fvar u], r.form.beta #[.fvar v])
  let rounds := walk.rounds.filter fun it => some it.2 != if it.1 then l.loop else r.loop
  let hypotheses := (.fvar hypothesis, .fvar n) :: walk.hypotheses
  return ({ walk with hypotheses, rounds, left := l.after walk.left s, right := r.after walk.right t }, goal)

def conclude (walk : Walk) (goal : MVarId) (hypothesis : Expr × Expr) : TacticM Unit := do
  let (left, right) ← sides goal
  let (l, r) := (← Side.of left true false, ← Side.of right true false)
  let type ← inferType hypothesis.1
  let L := type.getArg! 3
  let rounds := if L.bindingBody!.hasLooseBVar 0 then l.rounds else hypothesis.2
  unless ← withReducible (isDefEq (L.beta #[rounds, l.state]) left <&&> isDefEq ((type.getArg! 4).beta #[r.state]) right) do failure
  let allows ← mkFreshExprSyntheticOpaqueMVar ((type.getArg! 5).beta #[rounds, l.state, r.state])
  goal.assign (mkApp4 hypothesis.1 rounds l.state r.state allows)
  settle walk.rules allows.mvarId!

def refute (goal : MVarId) : TacticM Unit := do
  solve (← withoutPrograms (← goal.exfalso)) `(tactic| first | omega | grind (splits := 4))

/-- Goes on from `test → …`, unless the test cannot hold. -/
def assuming (walk : Walk) (goal : MVarId) (next : MVarId → TacticM Unit) : TacticM Unit := do
  for goal in ← run goal `(tactic| (intro h; try simp [rebind_apply, patch_apply, $(walk.rules),*] at h)) do
    firstOf [refute goal, next goal]

mutual
/-- Takes both sides to a loop or to their ends. -/
partial def advance (walk : Walk) (goal : MVarId) : TacticM Unit := do
  for goal in ← simplify walk goal do goal.withContext do
    let (left, right) ← sides goal
    let branches (tactic : TacticM (TSyntax `tactic)) : TacticM Unit := do
      for goal in ← run goal tactic do
        firstOf [refute goal, advance walk goal]
    let unknown (tactic : TacticM (TSyntax `tactic)) : TacticM Unit := do
      for goal in ← run goal tactic do
        let (fact, goal) ← goal.intro (← mkFreshUserName `fact)
        let name := mkIdent (← goal.withContext fact.getUserName)
        advance { walk with rules := walk.rules ++ (← rules #[name]) } goal
    if left == right then return ← solve goal `(tactic| exact Below.refl)
    match ← headOf left, ← headOf right with
    | .bottom, _ => solve goal `(tactic| exact Below.least)
    | .test, _ => branches `(tactic| refine Below.if_left (fun _ => ?_) fun _ => ?_)
    | .cases, _ => branches `(tactic| split)
    | .unknown true, _ => (← run goal `(tactic| (refine Below.strict_left ?_ ?_; solve | simp [$(walk.rules),*]))).forM (advance walk)
    | .unknown false, _ => unknown `(tactic| refine Below.cases_left fun _ => ?_)
    | .loop _ _ none, _ => (← run goal `(tactic| refine Below.approximate fun _ => ?_)).forM (advance walk)
    | _, .test => branches `(tactic| refine Below.if_right (fun _ => ?_) fun _ => ?_)
    | _, .cases => branches `(tactic| split)
    | _, .unknown true => (← run goal `(tactic| (refine Below.strict_right ?_ ?_; solve | simp [$(walk.rules),*]))).forM (advance walk)
    | _, .unknown false => unknown `(tactic| refine Below.cases_right ?_ fun _ => ?_)
    | .value, .value | .value, .bottom => (← run goal `(tactic| apply Below.of_some)).forM (settle walk.rules)
    | l, r => enter walk goal l r

/-- Tests each loop, so that an invariant need hold only where its loops go round. -/
partial def enter (walk : Walk) (goal : MVarId) (left right : Head) : TacticM Unit := goal.withContext do
  for (isLeft, head) in [(true, left), (false, right)] do
    let .loop loop state _ := head | continue
    let some test := guardOf loop state | continue
    if walk.entered.contains (loop, state) then continue
    let test ← Term.exprToSyntax test
    let [goes, ends] ← run goal `(tactic| refine Classical.byCases (p := $test) ?_ ?_) | failure
    let seen (earlier : List (Expr × Expr)) := (loop, state) :: earlier.filter (·.1 != loop)
    let past := if isLeft then { walk with left := seen walk.left } else { walk with right := seen walk.right }
    assuming walk ends fun goal => do (← round isLeft goal).forM (advance past)
    return ← assuming walk goes (advance { walk with entered := (loop, state) :: walk.entered })
  choose walk goal left right

/-- Uses a hypothesis, begins an induction, or has a side go round. -/
partial def choose (walk : Walk) (goal : MVarId) (left right : Head) : TacticM Unit := goal.withContext do
  let loop : Head → Option Expr := fun | .loop functional _ _ => some functional | _ => none
  let (l, r) := (loop left, loop right)
  let pair := (l.getD default, r.getD default)
  let isUnder (isLeft : Bool) := walk.begun.any fun it => if isLeft then l == it.1 else r == it.2
  let goRound (walk : Walk) (goal : MVarId) (isLeft : Bool) : TacticM Unit := do
    let some loop := if isLeft then l else r | failure
    if walk.rounds.count (isLeft, loop) ≥ walk.stride then failure
    (← round isLeft goal).forM (advance { walk with rounds := (isLeft, loop) :: walk.rounds })
  let runOut (isLeft : Bool) : TacticM Unit := do
    let some loop := if isLeft then l else r | failure
    if isUnder isLeft then failure
    advance walk (← finish walk isLeft loop 40 goal)
  let induct (stage : Option Expr) (varies : Bool × Bool) : TacticM Unit := do
    if walk.begun.contains pair then failure
    let (walk, goal) ← begin { walk with begun := pair :: walk.begun } stage varies goal
    for goal in ← simplify walk goal do
      let ways := [(true, varies.1), (false, (stage.bind (ranking walk · false)).isSome)]
      firstOf ((ways.filter (·.2)).map (goRound walk goal ·.1))
  let places := toExpr (if walk.isReversed then (r.isSome, l.isSome) else (l.isSome, r.isSome))
  let inductions := (walk.stages.filter (·.getArg! 0 == places)).flatMap fun stage =>
    let alone := match l, r, ranking walk stage true, ranking walk stage false with
      | some _, some _, _, some _ => [induct stage (false, true)]
      | some _, some _, some _, none => [induct stage (true, false)]
      | _, _, _, _ => []
    alone ++ [induct stage (true, true)]
  let rounds := [goRound walk goal false, goRound walk goal true]
  let fresh := [runOut true, runOut false] ++ inductions ++ [induct none (true, true)]
  firstOf (walk.hypotheses.map (conclude walk goal) ++ if isUnder false then rounds.take 1 ++ fresh ++ rounds.drop 1 else fresh ++ rounds)
end

/-- Proves an equation as two approximations, each by running the sides beside each other. -/
def simulate (rules : Array Rule) (stages : List Expr) (stride : Nat) (goal : MVarId) : TacticM Unit := do
  let goals ← run goal `(tactic| (
    first | with_reducible show Below _ _ | apply Below.antisymm
    all_goals apply Below.start))
  for (goal, index) in goals.zipIdx do
    firstOf ([stride, stride + 1].map fun stride => advance { rules, stages, stride, isReversed := index == 1 } goal)

end Denota.Tactic
