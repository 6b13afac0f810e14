set_option linter.unusedVariables false
set_option autoImplicit false
set_option maxRecDepth 10000

/-! ## What every language uses. `A⊥` is `Option A`, with `none` for ⊥. -/
namespace Denota
variable {α β : Type}

open Lean.Order in
@[partial_fixpoint_monotone]
theorem monotone_option_bind {γ : Type} [PartialOrder γ] (f : γ → Option α) (g : γ → α → Option β)
    (first : monotone f) (rest : monotone g) : monotone fun x => (f x).bind (g x) :=
  monotone_bind Option f g first rest

/-- A test that Lean need not be able to run, such as whether two sets are equal. -/
noncomputable def holds (p : Prop) : Bool := @decide p (Classical.propDecidable p)

/-- `[key ↦ value]base` -/
def rebind [DecidableEq α] (base : α → β) (key : α) (value : β) : α → β :=
  fun other => if other = key then value else base other

/-- A numeral. `spelling` tells `007` from `7`. -/
structure Token (α : Type) where
  value : α
  spelling : Nat
  deriving DecidableEq

abbrev Set (α : Type) := α → Bool
def Set.union (a b : Set α) : Set α := fun x => a x || b x
def Set.within (a b : Set α) : Set α := fun x => a x && b x
def Set.Within (a b : Set α) : Prop := ∀ x, a x → b x
def Set.others (a : Set α) : Set α := fun x => !a x

open Classical in
/-- The members of a finite set, in a list whose items are pairwise so related. -/
noncomputable def Set.listed (related : α → α → Prop) (a : Set α) : List α :=
  if h : ∃ all : List α, all.Pairwise related ∧ ∀ x, x ∈ all ↔ a x then choose h else []
noncomputable def Set.elements [LT α] (a : Set α) : List α := a.listed (· < ·)
noncomputable def Set.size (a : Set α) : Nat := (a.listed (· ≠ ·)).length

abbrev Map (α β : Type) := α → Option β
def Map.keys (m : Map α β) : Set α := fun x => (m x).isSome
def Map.union (a b : Map α β) : Map α β := fun x => (b x).or (a x)
def Map.within (m : Map α β) (kept : Set α) : Map α β := fun x => if kept x then m x else none

/-- `x ⊑ y`, where a value is below only itself. -/
def Below (x y : Option α) : Prop := ∀ value, x = some value → y = some value

/-- A domain with a ⊥, and a limit for each chain. -/
class Pointed (α : Type) where
  bottom : α
  limit : (Nat → α) → α

open Classical in
noncomputable instance : Pointed (Option α) where
  bottom := none
  limit chain :=
    if h : ∃ value n, ∀ m, n ≤ m → chain m = some value then some (choose h) else none

noncomputable instance [Pointed β] : Pointed (α → β) where
  bottom _ := Pointed.bottom
  limit chain x := Pointed.limit fun n => chain n x

noncomputable instance [Pointed α] [Pointed β] : Pointed (α × β) where
  bottom := (Pointed.bottom, Pointed.bottom)
  limit chain := (Pointed.limit fun n => (chain n).1, Pointed.limit fun n => (chain n).2)

/-- `Fⁿ(⊥)` -/
def approx [Pointed α] (F : α → α) : Nat → α
  | 0 => Pointed.bottom
  | n + 1 => F (approx F n)

/-- The limit of Kleene's chain, for a recursion that `partial_fixpoint` does not take. -/
def fix [Pointed α] (F : α → α) : α := Pointed.limit (approx F)

end Denota
