open Lean.Grind Std
attribute [local instance] Ring.intCast

/-- The real numbers: an ordered field in which each bounded set has a least upper bound. -/
class Reals (K : Type) extends Field K, LE K, LT K, IsLinearOrder K, LawfulOrderLT K, OrderedRing K where
  complete : ∀ S : K → Prop, (∃ a, S a) → (∃ b, ∀ a, S a → a ≤ b) →
    ∃ c, (∀ a, S a → a ≤ c) ∧ ∀ b, (∀ a, S a → a ≤ b) → c ≤ b
  sqrt : K → K
  sqrt_nonneg : ∀ a, 0 ≤ sqrt a
  sqrt_mul_self : ∀ a, 0 ≤ a → sqrt a * sqrt a = a

/-- A real inner-product space, of any dimension. -/
class InnerSpace (K : outParam Type) (E : Type) [Reals K]
    extends Zero E, Add E, Sub E, Neg E, SMul K E where
  inner : E → E → K
  zero_left : ∀ w, inner 0 w = 0
  add_left : ∀ u v w, inner (u + v) w = inner u w + inner v w
  sub_left : ∀ u v w, inner (u - v) w = inner u w - inner v w
  neg_left : ∀ u w, inner (-u) w = -inner u w
  smul_left : ∀ (a : K) u w, inner (a • u) w = a * inner u w
  symm : ∀ u v, inner u v = inner v u
  nonneg : ∀ u, 0 ≤ inner u u
  separates : ∀ u v, (∀ w, inner u w = inner v w) → u = v

export Reals (sqrt)
scoped notation "⟪" u ", " v "⟫" => InnerSpace.inner u v
scoped notation "‖" u "‖²" => InnerSpace.inner u u

variable {K E : Type} [Reals K] [InnerSpace K E]

open Classical in
noncomputable scoped instance : Max K := ⟨fun a b => if a ≤ b then b else a⟩
