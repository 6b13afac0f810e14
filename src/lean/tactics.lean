/-! ## How denota's proofs are followed. Lean's kernel checks all that these tactics make. -/
set_option maxHeartbeats 1000000
set_option linter.unusedSimpArgs false
-- `decide` keeps the instance of a test that has since been unfolded.
set_option backward.isDefEq.respectTransparency false
namespace Denota
variable {α β γ σ τ : Type}

/-- The chain has `x` as its value from some point on, unless that is ⊥. -/
def Reaches (chain : Nat → Option α) (x : Option α) : Prop :=
  ∀ value, x = some value → ∃ n, ∀ m, n ≤ m → chain m = some value

def Continuous (F : (σ → Option α) → σ → Option α) : Prop :=
  ∀ (chain : Nat → σ → Option α) (f : σ → Option α),
    (∀ s, Reaches (fun n => chain n s) (f s)) → ∀ s, Reaches (fun n => F (chain n) s) (F f s)

theorem Reaches.const (x : Option α) : Reaches (fun _ => x) x := fun _ h => ⟨0, fun _ _ => h⟩

theorem Reaches.bind {c : Nat → Option α} {d : Nat → α → Option β} {x k} (first : Reaches c x)
    (rest : ∀ a, Reaches (fun n => d n a) (k a)) : Reaches (fun n => (c n).bind (d n)) (x.bind k) := by
  intro value h
  obtain ⟨a, hx, hk⟩ := Option.bind_eq_some_iff.mp h
  obtain ⟨n, hn⟩ := first a hx
  obtain ⟨n', hn'⟩ := rest a value hk
  exact ⟨n + n', fun m hm => by simp [hn m (by omega), hn' m (by omega)]⟩

theorem Reaches.ite {p : Prop} [Decidable p] {c d : Nat → Option α} {x y} (yes : Reaches c x)
    (no : Reaches d y) : Reaches (fun n => if p then c n else d n) (if p then x else y) := by
  split <;> assumption

macro "continuity" : tactic => `(tactic| (
  intro chain f reaches s
  try dsimp only
  repeat' first
    | with_reducible exact Reaches.const _
    | with_reducible exact reaches _
    | with_reducible refine Reaches.ite ?_ ?_
    | with_reducible refine Reaches.bind ?_ fun _ => ?_
    | split
  all_goals fail))

theorem fix_eq_some {F : (σ → Option α) → σ → Option α} {s value} :
    fix F s = some value ↔ ∃ n, ∀ m, n ≤ m → approx F m s = some value := by
  simp only [fix, Pointed.limit]
  split
  next h =>
    obtain ⟨n, hn⟩ := Classical.choose_spec h
    refine ⟨fun e => ⟨n, fun m hm => (hn m hm).trans e⟩, fun ⟨n', hn'⟩ => ?_⟩
    exact (hn (n + n') (by omega)).symm.trans (hn' _ (by omega))
  next h => exact ⟨nofun, fun found => (h ⟨value, found⟩).elim⟩

theorem Continuous.monotone {F : (σ → Option α) → σ → Option α} (c : Continuous F) {f g}
    (h : ∀ s, Below (f s) (g s)) (s) : Below (F f s) (F g s) := fun value e =>
  have ⟨n, hn⟩ := c (fun _ => g) f (fun s v e => ⟨0, fun _ _ => h s v e⟩) s value e
  hn n (Nat.le_refl n)

theorem Continuous.closed {F : (σ → Option α) → σ → Option α} (c : Continuous F) (s) :
    Below (F (fix F) s) (fix F s) := fun value e =>
  have ⟨n, hn⟩ := c (approx F) (fix F) (fun _ _ => fix_eq_some.mp) s value e
  fix_eq_some.mpr ⟨n + 1, fun | m + 1, hm => hn m (by omega)⟩

theorem Below.refl {x : Option α} : Below x x := fun _ => id

theorem Below.trans {x y z : Option α} (a : Below x y) (b : Below y z) : Below x z :=
  fun value e => b value (a value e)

theorem Below.antisymm {x y : Option α} (a : Below x y) (b : Below y x) : x = y :=
  Option.ext fun value => ⟨a value, b value⟩

theorem eq_fix {F : (σ → Option α) → σ → Option α} {loop : σ → Option α} (c : Continuous F)
    (unfolds : ∀ s, loop s = F loop s)
    (least : ∀ motive : σ → α → Prop,
      (∀ f : σ → Option α, (∀ s r, f s = some r → motive s r) → ∀ s r, F f s = some r → motive s r) →
      ∀ s r, loop s = some r → motive s r) : loop = fix F := by
  have stages (n) : ∀ s, Below (approx F n s) (loop s) := by
    induction n with
    | zero => exact fun _ _ => nofun
    | succ n ih => exact fun s => unfolds s ▸ c.monotone ih s
  refine funext fun s => Below.antisymm ?_ fun value e => ?_
  · exact least (fix F · = some ·) (fun _ ih s => (c.monotone ih s).trans (c.closed s)) s
  · obtain ⟨n, hn⟩ := fix_eq_some.mp e
    exact stages n s value (hn n (Nat.le_refl n))

theorem fix_strict (G : (Option σ → Option α) → σ → Option α) (x : Option σ) :
    fix (fun (f : Option σ → Option α) (x : Option σ) => x.bind (G f)) x = x.bind (fix fun (g : σ → Option α) => G fun y => y.bind g) := by
  have same (n) : approx (fun f (x : Option σ) => x.bind (G f)) n =
      fun x => x.bind (approx (fun g => G fun y => y.bind g) n) := by
    induction n with
    | zero => funext x; cases x <;> rfl
    | succ n ih => simp only [approx, ih]
  refine Option.ext fun value => ?_
  cases x with
  | none => simpa [fix_eq_some, same] using fun n => ⟨n, Nat.le_refl n⟩
  | some s => simp [fix_eq_some, same]

theorem strict_call {f : Option σ → Option α} (h : f none = none) (x) :
    f x = x.bind fun s => f (some s) := by cases x; exact h; rfl

/-! Goals about loops have the form `x.bind k ⊑ y.bind k'`, and `x` and `y` are what runs next. -/
section
variable {x y a b : Option α} {k : α → Option β} {z : Option β} {p : Prop} [Decidable p]
variable {F : (σ → Option α) → σ → Option α} {s : σ}

theorem Below.start (h : Below (x.bind some) (y.bind some)) : Below x y := by simpa using h
theorem Below.least : Below none x := nofun
theorem Below.of_some {value : α} (h : some value = y) : Below (some value) y := h ▸ .refl

theorem Below.if_left (yes : p → Below (a.bind k) z) (no : ¬p → Below (b.bind k) z) :
    Below ((if p then a else b).bind k) z := by split <;> simp_all

theorem Below.if_right (yes : p → Below z (a.bind k)) (no : ¬p → Below z (b.bind k)) :
    Below z ((if p then a else b).bind k) := by split <;> simp_all

theorem Below.cases_left (h : ∀ a, x = some a → Below (k a) z) : Below (x.bind k) z := by
  cases x; exact .least; exact h _ rfl

theorem Below.cases_right (no : x = none → Below z none) (yes : ∀ a, x = some a → Below z (k a)) :
    Below z (x.bind k) := by cases x; exact no rfl; exact yes _ rfl

theorem Below.strict_left {f : Option σ → Option α} {x} (strict : f none = none)
    (h : Below (x.bind fun s => (f (some s)).bind k) z) : Below ((f x).bind k) z := by
  rwa [strict_call strict, Option.bind_assoc]

theorem Below.strict_right {f : Option σ → Option α} {x} (strict : f none = none)
    (h : Below z (x.bind fun s => (f (some s)).bind k)) : Below z ((f x).bind k) := by
  rwa [strict_call strict, Option.bind_assoc]

theorem Below.approximate (h : ∀ n, Below ((approx F n s).bind k) z) : Below ((fix F s).bind k) z :=
  .cases_left fun _ e =>
    have ⟨n, hn⟩ := fix_eq_some.mp e
    by simpa [hn n (Nat.le_refl n)] using h n

theorem Below.round_left {n} (h : ∀ m, m < n → Below ((F (approx F m) s).bind k) z) :
    Below ((approx F n s).bind k) z := by cases n; exact .least; exact h _ (Nat.lt_succ_self _)

theorem Below.round_right (c : Continuous F) (h : Below z ((F (fix F) s).bind k)) :
    Below z ((fix F s).bind k) :=
  h.trans (.cases_left fun a e => by rw [c.closed s a e]; exact .refl)
end

/-- Kept folded, so that only the tactic here makes instances of it. -/
def Hypothesis (L : Nat → σ → Option α) (R : τ → Option α) (allows : Nat → σ → τ → Prop) : Prop :=
  ∀ n s t, allows n s t → Below (L n s) (R t)

/-- Induction on the rounds that the left has yet to make, and then on the right's ranking.
The states are those of the forms `f u` and `g v`. -/
theorem Below.by_invariant (L : Nat → σ → Option α) (R : τ → Option α) (f : σ → σ) (g : τ → τ)
    (invariant : σ → τ → Prop) (ranking : σ → τ → Int) (n s t)
    (start : f s = s ∧ g t = t ∧ invariant s t)
    (step : ∀ n u v, invariant (f u) (g v) →
      Hypothesis L R (fun m s t => (m < n ∨ m = n ∧ 0 ≤ ranking (f u) (g v) ∧ ranking s t < ranking (f u) (g v)) ∧
        f s = s ∧ g t = t ∧ invariant s t) → Below (L n (f u)) (R (g v))) : Below (L n s) (R t) := by
  induction n using Nat.strongRecOn generalizing s t with | _ n fewer => ?_
  induction e : (ranking s t + 1).toNat using Nat.strongRecOn generalizing s t with | _ r lower => ?_
  have := step n s t
  rw [start.1, start.2.1] at this
  refine this start.2.2 fun m s' t' ⟨falls, holds⟩ => ?_
  obtain h | ⟨rfl, _, _⟩ := falls
  · exact fewer m h s' t' holds
  · exact lower _ (by omega) s' t' holds rfl

/-- The store that is `changed` at these keys, and `base` elsewhere. -/
def patch (keys : List String) (base changed : String → α) : String → α :=
  fun key => if key ∈ keys then changed key else base key

theorem patch_apply {keys base key} {changed : String → α} :
    patch keys base changed key = if key ∈ keys then changed key else base key := rfl

theorem rebind_apply [DecidableEq α] {base : α → β} {key value other} :
    rebind base key value other = if other = key then value else base other := rfl

theorem stores_eq (keys : List String) {α} (s t : String → α) :
    s = t ↔ (∀ key ∈ keys, s key = t key) ∧ ∀ key, key ∉ keys → s key = t key :=
  ⟨by simp +contextual, fun h => funext fun key => by by_cases key ∈ keys <;> simp_all⟩

/-- What holds while each side is at a loop or has ended. `x` and `x'` are the two stores at the
latest loops, and `y` and `y'` those at the loops before. -/
structure Stage where
  atLoop : Bool × Bool
  invariant : (x x' y y' : String → Int) → Prop
  leftRanking : Option ((x x' y y' : String → Int) → Int) := none
  rightRanking : Option ((x x' y y' : String → Int) → Int) := none

end Denota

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

/-! ### Loops -/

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
  /-- The pairs of loops that are under induction. -/
  begun : List (Expr × Expr) := []
  /-- The loops that each side has come to, with their states, the latest first. -/
  left : List (Expr × Expr) := []
  right : List (Expr × Expr) := []

def sides (goal : MVarId) : TacticM (Expr × Expr) := do
  let target := (← instantiateMVars (← goal.getType)).cleanupAnnotations
  unless target.isAppOfArity ``Below 3 do failure
  return (target.getArg! 1, target.getArg! 2)

def arithmetic (goal : MVarId) : TacticM Unit := solve goal `(tactic| first | omega | grind (splits := 40))

/-- Compares stores at the names that occur and at any other, and leaves the rest to arithmetic. -/
def settle (rules : Array Rule) (goal : MVarId) : TacticM Unit := goal.withContext do
  let keys ← collect (← instantiateMVars (← goal.getType)) fun it => if it.isStringLit then some it else none
  let keys ← Term.exprToSyntax (← mkListLit (mkConst ``String) keys)
  let goals ← run goal `(tactic| (
    try simp +contextual [stores_eq $keys, rebind_apply, patch_apply, $rules,*]
    all_goals repeat' apply And.intro))
  goals.forM arithmetic

def simplify (walk : Walk) (goal : MVarId) : TacticM (List MVarId) :=
  run goal `(tactic| try simp [-Option.bind_fun_some, -Option.bind_eq_bind, Option.bind_assoc, fix_strict, rebind_apply, patch_apply, $(walk.rules),*])

def round (isLeft : Bool) (goal : MVarId) : TacticM (List MVarId) :=
  run goal (if isLeft then `(tactic| refine Below.round_left fun _ _ => ?_) else `(tactic| refine Below.round_right (by continuity) ?_))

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
  let isStore := (← whnf type).isForall && (← whnf (← whnf type).bindingDomain!).isConstOf ``String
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
    let some stage := stage
      | let same ← if l.loop.isSome && r.loop.isSome then mkEq s t else pure (mkConst ``True)
        return (← mkLambdaFVars #[s, t] same, ← mkLambdaFVars #[s, t] (toExpr (0 : Int)))
    let (x, x') := ((l.after walk.left s).map (·.2), (r.after walk.right t).map (·.2))
    let (x, x') := if walk.isReversed then (x', x) else (x, x')
    let views ← #[x, x', x.tail, x'.tail].mapM held
    let rank := (ranking walk stage false).elim (toExpr (0 : Int)) (·.beta views)
    return (← mkLambdaFVars #[s, t] ((stage.getArg! 1).beta views), ← mkLambdaFVars #[s, t] rank)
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

mutual
/-- Takes both sides to a loop or to their ends. -/
partial def advance (walk : Walk) (goal : MVarId) : TacticM Unit := do
  for goal in ← simplify walk goal do goal.withContext do
    let (left, right) ← sides goal
    let branches (tactic : TacticM (TSyntax `tactic)) : TacticM Unit := do
      for goal in ← run goal tactic do
        firstOf [solve goal `(tactic| first | omega | (exfalso; grind (splits := 4))), advance walk goal]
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
    | .unknown true, _ => (← run goal `(tactic| refine Below.strict_left (by simp [$(walk.rules),*]) ?_)).forM (advance walk)
    | .unknown false, _ => unknown `(tactic| refine Below.cases_left fun _ => ?_)
    | .loop _ _ none, _ => branches `(tactic| refine Below.approximate fun _ => ?_)
    | _, .test => branches `(tactic| refine Below.if_right (fun _ => ?_) fun _ => ?_)
    | _, .cases => branches `(tactic| split)
    | _, .unknown true => (← run goal `(tactic| refine Below.strict_right (by simp [$(walk.rules),*]) ?_)).forM (advance walk)
    | _, .unknown false => unknown `(tactic| refine Below.cases_right ?_ fun _ => ?_)
    | .value, .value | .value, .bottom => (← run goal `(tactic| apply Below.of_some)).forM (settle walk.rules)
    | l, r => choose walk goal l r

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
  let lags := walk.rounds.any (·.1) && (walk.rounds.filter (·.1)).length > (walk.rounds.filter (!·.1)).length
  let rounds := [goRound walk goal false, goRound walk goal true]
  let fresh := [runOut true, runOut false] ++ inductions ++ [induct none (true, true)]
  firstOf (walk.hypotheses.map (conclude walk goal) ++ if lags && isUnder false then rounds.take 1 ++ fresh ++ rounds.drop 1 else fresh ++ rounds)
end

/-- Proves an equation as two approximations, each by running the sides beside each other. -/
def simulate (rules : Array Rule) (stages : List Expr) (stride : Nat) (goal : MVarId) : TacticM Unit := do
  let goals ← run goal `(tactic| (
    first | with_reducible show Below _ _ | apply Below.antisymm
    all_goals apply Below.start))
  for (goal, index) in goals.zipIdx do
    firstOf ([stride, stride + 1].map fun stride => advance { rules, stages, stride, isReversed := index == 1 } goal)

/-! ### Induction on data -/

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
  let (own, all) := (← rules plan.definitions, plan.definitions ++ plan.lemmas)
  let (given, hints) := (← rules all, ← all.mapM fun it => `(Parser.Tactic.grindParam| $it:term))
  let equations ← plan.lemmas.mapM fun it => `(Parser.Tactic.grindParam| = $(⟨it⟩):ident)
  let definitions := hints.extract 0 plan.definitions.size
  let facts ← rules (← (← getPropHyps).mapM fun it => Term.exprToSyntax (.fvar it))
  let loops := within 400 (firstOf [simulate (own ++ facts) plan.stages plan.stride goal, simulate (given ++ facts) plan.stages plan.stride goal])
  let unfolded : TacticM Unit := do
    let goals ← run goal `(tactic| simp [rebind_apply, $own,*])
    if ← goals.anyM fun it => return (← instantiateMVars (← it.getType)).getUsedConstants.any (· == ``fix) then failure
    for goal in goals do
      firstOf [
        within 10 (solve goal `(tactic| simp_all [Option.bind_assoc, $given,*])),
        within 10 (settle own goal),
        within 10 (solve goal `(tactic| grind [$definitions,*, $equations,*])),
        within 10 (solve goal `(tactic| grind [$hints,*]))]
  firstOf [unfolded, loops, within 10 (solve goal `(tactic| grind [$definitions,*, $equations,*])), within 10 (solve goal `(tactic| grind [$hints,*]))]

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
    let plan := { definitions, lemmas, stages, stride := stride.elim 1 (·.getNat) : Plan }
    let first := named.elim [] (·.getElems.toList.map (·.getId))
    let all ← subjects goal first
    let inductions := (all.take 1).map (byInduction plan first 2 goal) ++ plan.definitions.toList.map (byRecursion plan goal) ++
      (all.drop 1).map (byInduction plan first 1 goal)
    let ways := if first.isEmpty then close plan goal :: inductions else inductions.take 1 ++ close plan goal :: inductions.drop 1
    let equations ← rules (plan.definitions.filter (!·.raw.getId.getString!.endsWith "as_fix") ++ recursive.elim #[] (·.getElems))
    let evaluate : TacticM Unit := do
      if (← instantiateMVars (← goal.getType)).hasFVar then failure
      within 30 (solve goal `(tactic| simp [rebind_apply, $equations,*]))
    firstOf [within 500 (firstOf (evaluate :: ways.map (within 400 ·))), admitGoal goal]
    setGoals []

end Denota.Tactic
