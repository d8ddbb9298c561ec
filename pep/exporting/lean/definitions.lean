/-- `t a + … + t b`, which is 0 if `b < a`. -/
def sum [Zero α] [Add α] (a b : Int) (t : Int → α) : α :=
  (b - a + 1).toNat.fold (fun i _ total => total + t (a + i)) 0

/-- The whole space, as a set. -/
def univ : E → Prop := fun _ => True

/-- `f` is convex on the convex set `C`. Think of it as +∞ outside. -/
def ConvexOn (C : E → Prop) (f : E → K) : Prop :=
  ∀ x y (t : K), C x → C y → 0 ≤ t → t ≤ 1 →
    C (x + t • (y - x)) ∧ f (x + t • (y - x)) ≤ (1 - t) * f x + t * f y

/-- `f` is `μ`-strongly convex on the convex set `C`. Think of it as +∞ outside. -/
def StrongConvexOn (C : E → Prop) (μ : K) (f : E → K) : Prop :=
  ∀ x y (t : K), C x → C y → 0 ≤ t → t ≤ 1 →
    C (x + t • (y - x)) ∧ f (x + t • (y - x)) ≤ (1 - t) * f x + t * f y - μ / 2 * t * (1 - t) * ‖x - y‖²

/-- At each `x` and in each direction `d`, the derivative of `f` is `⟪f' x, d⟫`. -/
def HasGradient (f : E → K) (f' : E → E) : Prop :=
  ∀ x d (ε : K), 0 < ε → ∃ δ : K, 0 < δ ∧ ∀ t : K, 0 < t → t ≤ δ →
    -(ε * t) ≤ f (x + t • d) - f x - t * ⟪f' x, d⟫ ∧ f (x + t • d) - f x - t * ⟪f' x, d⟫ ≤ ε * t

/-- The map `A` is `L`-Lipschitz. -/
def LipschitzWith (L : K) (A : E → E) : Prop := ∀ x y, ‖A x - A y‖² ≤ L ^ 2 * ‖x - y‖²

/-- The function `f` is `M`-Lipschitz. -/
def LipschitzFunction (M : K) (f : E → K) : Prop := ∀ x y, (f x - f y) ^ 2 ≤ M ^ 2 * ‖x - y‖²

/-- `u` is a subgradient at `p` of the function that is `f` on `C`, and +∞ outside. -/
def IsSubgradient (C : E → Prop) (f : E → K) (p u : E) : Prop :=
  C p ∧ ∀ z, C z → f p + ⟪u, z - p⟫ ≤ f z

/-- `p` minimises `f` over `C`. -/
def IsMinOn (f : E → K) (C : E → Prop) (p : E) : Prop := C p ∧ ∀ z, C z → f p ≤ f z

/-- `p` is a proximal point of `f` at `y`, for the step `s`. -/
def IsProx (C : E → Prop) (f : E → K) (s : K) (y p : E) : Prop :=
  IsMinOn (fun z => f z + ‖z - y‖² / (2 * s)) C p

/-- An operator is a relation: `M p u` says that `u` is one of its values at `p`. This is that of a map. -/
def graph (A : E → E) : E → E → Prop := fun p u => A p = u

/-- The operator `M` is monotone. -/
def MonotoneOperator (M : E → E → Prop) : Prop := ∀ p u q v, M p u → M q v → 0 ≤ ⟪p - q, u - v⟫

/-- The operator `M` is `μ`-strongly monotone. -/
def StronglyMonotone (μ : K) (M : E → E → Prop) : Prop :=
  ∀ p u q v, M p u → M q v → μ * ‖p - q‖² ≤ ⟪p - q, u - v⟫

/-- The map `A` is `β`-cocoercive. -/
def Cocoercive (β : K) (A : E → E) : Prop := ∀ p q, β * ‖A p - A q‖² ≤ ⟪p - q, A p - A q⟫

/-- `p` is the resolvent `(I + s M)⁻¹` at `y`. -/
def IsResolvent (M : E → E → Prop) (s : K) (y p : E) : Prop := ∃ u, M p u ∧ p + s • u = y
