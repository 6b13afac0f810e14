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

/-- A first argument that each round passes on unchanged may be taken out of the loop. -/
theorem fix_static (F : (γ → σ → Option α) → γ → σ → Option α) (c : γ)
    (h : ∀ g c, F g c = F (fun _ => g c) c) : fix F c = fix fun f => F (fun _ => f) c := by
  have same (n) : approx F n c = approx (fun f => F (fun _ => f) c) n := by
    induction n with
    | zero => rfl
    | succ n ih => rw [approx, approx, h, ih]
  exact congrArg Pointed.limit (funext same)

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
