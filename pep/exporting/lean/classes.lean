theorem add_right (u v w : E) : ⟪w, u + v⟫ = ⟪w, u⟫ + ⟪w, v⟫ := by
  simp only [InnerSpace.symm w, InnerSpace.add_left]

theorem sub_right (u v w : E) : ⟪w, u - v⟫ = ⟪w, u⟫ - ⟪w, v⟫ := by
  simp only [InnerSpace.symm w, InnerSpace.sub_left]

theorem neg_right (u w : E) : ⟪w, -u⟫ = -⟪w, u⟫ := by
  simp only [InnerSpace.symm w, InnerSpace.neg_left]

theorem smul_right (a : K) (u w : E) : ⟪w, a • u⟫ = a * ⟪w, u⟫ := by
  simp only [InnerSpace.symm w, InnerSpace.smul_left]

/-- Proves an equation of numbers or of vectors by multiplying out. -/
scoped macro "bilinear" : tactic => `(tactic| (
  try (apply InnerSpace.separates; intro _)
  try simp only [InnerSpace.zero_left, InnerSpace.add_left, InnerSpace.sub_left, InnerSpace.neg_left,
    InnerSpace.smul_left, add_right, sub_right, neg_right, smul_right]
  try simp only [InnerSpace.symm]
  try grobner))

theorem same_gap {a b c d : K} (h : a ≤ b) (e : d - c = b - a) : c ≤ d := by grind only

theorem both_gaps {a b c d : K} (h : a ≤ b) (g : c ≤ d) : a + c ≤ b + d := by grind only

theorem divided_gap {a b c d t : K} (ht : 0 < t) (h : a ≤ b) (e : (d - c) * t = b - a) : c ≤ d :=
  OrderedAdd.sub_nonneg_iff.1 ((Field.IsOrdered.mul_le_mul_iff_of_pos_right ht).1
    (by rw [e, Semiring.zero_mul]; exact OrderedAdd.sub_nonneg_iff.2 h))

theorem short_step (c : K) {δ ε : K} (hδ : 0 < δ) (hε : 0 < ε) : ∃ t, 0 < t ∧ t ≤ δ ∧ t * c ≤ ε := by
  by_cases h : δ * c ≤ ε
  · exact ⟨δ, hδ, Std.le_refl δ, h⟩
  have hc : 0 < c := ((OrderedRing.mul_pos_iff.1 (Std.lt_trans hε (Std.not_le.1 h))).resolve_right
    fun g => Std.lt_irrefl (Std.lt_trans g.1 hδ)).2
  have e := Field.div_mul_cancel (x := ε) (Std.ne_of_lt hc).symm
  exact ⟨ε / c, Field.div_eq_mul_inv ε c ▸ OrderedRing.mul_pos hε (Field.IsOrdered.inv_pos_iff.2 hc),
    (Field.IsOrdered.mul_le_mul_iff_of_pos_right hc).1 (by rw [e]; exact Std.le_of_lt (Std.not_le.1 h)), Std.le_of_eq e⟩

theorem le_of_close {a b : K} (h : ∀ ε, 0 < ε → a ≤ b + ε) : a ≤ b :=
  Classical.byContradiction fun _ => by have := h ((a - b) / 2) (by clear h; grind only); clear h; grind only

theorem le_of_small {a b : K} (c : K) (h : ∀ t, 0 < t → t ≤ 1 → a ≤ b + t * c) : a ≤ b := le_of_close fun _ hε =>
  have ⟨t, t0, t1, small⟩ := short_step c OrderedRing.zero_lt_one hε
  Std.le_trans (h t t0 t1) (both_gaps (Std.le_refl b) small)

theorem StrongConvexOn.weakly {C μ} {f : E → K} (h : StrongConvexOn C μ f) (hμ : 0 ≤ μ) : ConvexOn C f :=
  fun x y t hx hy t0 t1 => (h x y t hx hy t0 t1).imp id fun g => by
    have := OrderedRing.mul_nonneg (OrderedRing.mul_nonneg (OrderedRing.mul_nonneg hμ t0)
      (OrderedAdd.sub_nonneg_iff.2 t1)) (InnerSpace.nonneg (x - y))
    exact divided_gap (t := 2) (by clear h g this; grind only) (both_gaps (both_gaps g g) this) (by grobner)

theorem ConvexOn.segment {C} {f : E → K} (h : ConvexOn C f) (t : K) (p q : E) (t0 : 0 ≤ t) (t1 : t ≤ 1)
    (hp : C p) (hq : C q) : C (t • p + (1 - t) • q) ∧ f (t • p + (1 - t) • q) ≤ t * f p + (1 - t) * f q := by
  rw [show t • p + (1 - t) • q = q + t • (p - q) by bilinear, Semiring.add_comm]
  exact h q p t hq hp t0 t1

theorem ConvexOn.above_tangents {C} {f : E → K} (_ : ConvexOn C f) (p q v : E) (hp : C p)
    (hq : IsSubgradient C f q v) : f q + ⟪v, p - q⟫ ≤ f p := hq.2 p hp

theorem StrongConvexOn.above_parabolas {C μ} {f : E → K} (h : StrongConvexOn C μ f) (p q v : E) (hp : C p)
    (hq : IsSubgradient C f q v) : f q + μ / 2 * ‖p - q‖² + ⟪v, p - q⟫ ≤ f p :=
  le_of_small (μ / 2 * ‖p - q‖²) fun t t0 t1 =>
    have ⟨inside, chord⟩ := h q p t hq.1 hp (Std.le_of_lt t0) t1
    divided_gap t0 (both_gaps chord (hq.2 _ inside)) (by bilinear)

/-- Where `f + g` is least, minus the gradient of `f` is a subgradient of `g`. -/
theorem IsMinOn.optimality {C} {f g : E → K} {f' p} (h : IsMinOn (fun z => f z + g z) C p)
    (hf : HasGradient f f') (hg : ConvexOn C g) : IsSubgradient C g p (-f' p) :=
  ⟨h.1, fun z hz => le_of_close fun ε hε =>
    have ⟨_, hδ, near⟩ := hf p (z - p) ε hε
    have ⟨t, t0, tδ, t1⟩ := short_step 1 hδ OrderedRing.zero_lt_one
    have ⟨inside, chord⟩ := hg p z t h.1 hz (Std.le_of_lt t0) (Semiring.mul_one t ▸ t1)
    divided_gap t0 (both_gaps (both_gaps chord (h.2 _ inside)) (near t t0 tδ).2) (by bilinear)⟩

theorem IsProx.subgradient {C} {f : E → K} {s y p} (h : IsProx C f s y p) (hf : ConvexOn C f) (hs : 0 < s) :
    IsSubgradient C f p ((1 / s) • (y - p)) :=
  ⟨h.1, fun z hz => le_of_small (‖z - p‖² / (2 * s)) fun t t0 t1 =>
    have ⟨inside, chord⟩ := hf p z t h.1 hz (Std.le_of_lt t0) t1
    divided_gap t0 (both_gaps chord (h.2 _ inside)) (by
      simp only [Field.div_eq_mul_inv, Field.inv_mul]; generalize s⁻¹ = r; bilinear)⟩

theorem IsResolvent.answer {M : E → E → Prop} {s : K} {y p} (h : IsResolvent M s y p) (hs : 0 < s) :
    M p ((1 / s) • (y - p)) := by
  obtain ⟨u, hu, rfl⟩ := h
  have := Field.div_mul_cancel (x := 1) (Std.ne_of_lt hs).symm
  generalize 1 / s = r at this
  rwa [show r • (p + s • u - p) = u by bilinear]

theorem ConvexOn.tangent {f : E → K} {f'} (h : ConvexOn univ f) (hf : HasGradient f f') (p : E) :
    IsSubgradient univ f p (f' p) :=
  ⟨trivial, fun z _ => le_of_close fun ε hε =>
    have ⟨_, hδ, near⟩ := hf p (z - p) ε hε
    have ⟨t, t0, tδ, t1⟩ := short_step 1 hδ OrderedRing.zero_lt_one
    divided_gap t0 (both_gaps (h p z t trivial trivial (Std.le_of_lt t0) (Semiring.mul_one t ▸ t1)).2
      (near t t0 tδ).1) (by grobner)⟩

theorem IsSubgradient.is_gradient {f : E → K} {f' p u} (h : IsSubgradient univ f p u) (hf : HasGradient f f') :
    f' p = u := by
  have half (d : E) : ⟪u, d⟫ ≤ ⟪f' p, d⟫ := le_of_close fun ε hε =>
    have ⟨δ, hδ, near⟩ := hf p d ε hε
    divided_gap hδ (both_gaps (h.2 (p + δ • d) trivial) (near δ hδ (Std.le_refl δ)).2) (by bilinear)
  exact InnerSpace.separates _ _ fun d => Std.le_antisymm (same_gap (half (-d)) (by bilinear)) (half d)

/-- Where `f` is least, its gradient is zero. -/
theorem IsMinOn.stationary {f : E → K} {f' p} (h : IsMinOn f univ p) (hf : HasGradient f f') : f' p = 0 :=
  IsSubgradient.is_gradient ⟨trivial, fun z _ => by rw [InnerSpace.zero_left, Semiring.add_zero]; exact h.2 z trivial⟩ hf

theorem LipschitzFunction.short_subgradients {M} {f : E → K} (hf : LipschitzFunction M f) (p u : E)
    (h : IsSubgradient univ f p u) : ‖u‖² ≤ M ^ 2 := by
  by_cases z : 0 = ‖u‖²
  · exact z ▸ OrderedRing.sq_nonneg
  have rise : ‖u‖² ≤ f (p + u) - f p := same_gap (h.2 (p + u) trivial) (by bilinear)
  have pos := Std.lt_of_le_of_ne (InnerSpace.nonneg u) z
  exact divided_gap pos (both_gaps (hf (p + u) p) (both_gaps
    (OrderedRing.mul_le_mul_of_nonneg_left rise (Std.le_of_lt pos))
    (OrderedRing.mul_le_mul_of_nonneg_left rise (Std.le_trans (Std.le_of_lt pos) rise)))) (by bilinear)

/-- The mean value theorem, by the least upper bound of the points up to which `g` has not risen. -/
theorem never_rises (g : K → K) (h : ∀ t, 0 ≤ t → ∃ δ, 0 < δ ∧ ∀ s, 0 < s → s ≤ δ →
    g (t + s) ≤ g t ∧ g t ≤ g (t - s)) : g 1 ≤ g 0 := by
  have start : (0 : K) ≤ 1 ∧ g 0 ≤ g 0 := ⟨OrderedRing.zero_le_one, Std.le_refl _⟩
  obtain ⟨c, above, least⟩ := Reals.complete (fun t => t ≤ 1 ∧ g t ≤ g 0) ⟨0, start⟩ ⟨1, fun _ h => h.1⟩
  obtain ⟨δ, hδ, near⟩ := h c (above 0 start)
  have c1 := least 1 fun _ h => h.1
  have reached : g c ≤ g 0 := Classical.byContradiction fun rose => by
    have : c ≤ c - δ := least _ fun t ht => Classical.byContradiction fun close => by
      have := above t ht
      have := (near (c - t) · ·|>.2)
      rw [show c - (c - t) = t by grobner] at this
      clear h near above least; grind only
    clear h near above least; grind only
  refine Classical.byContradiction fun rose => ?_
  obtain ⟨s, s0, sδ, room⟩ := short_step 1 (ε := 1 - c) hδ (by clear h near above least; grind only)
  have := above (c + s) ⟨by clear h near above least; grind only, Std.le_trans (near s s0 sδ).1 reached⟩
  clear h near above least; grind only

/-- With `σ = 1` this is the descent lemma, and with `σ = -1` its mirror image. -/
theorem LipschitzWith.within_parabolas {L : K} {f : E → K} {f'} (h : LipschitzWith L f') (hf : HasGradient f f')
    (hL : 0 < L) {σ : K} (hσ : σ = 1 ∨ σ = -1) (p q : E) :
    σ * (f p - f q - ⟪f' q, p - q⟫) ≤ L / 2 * ‖p - q‖² := by
  obtain ⟨d, rfl⟩ : ∃ d, p = q + d := ⟨p - q, by bilinear⟩
  have two : (0 : K) < 2 := by clear h hf hσ; grind only
  have unit : σ * σ = 1 := by rcases hσ with rfl | rfl <;> grobner
  have slope (t : K) (ht : 0 ≤ t) : σ * ⟪f' (q + t • d) - f' q, d⟫ ≤ L * t * ‖d‖² := by
    by_cases z : 0 = t
    · subst z; rw [show q + (0 : K) • d = q by bilinear]; exact Std.le_of_eq (by bilinear)
    exact divided_gap (OrderedRing.mul_pos (OrderedRing.mul_pos two hL) (Std.lt_of_le_of_ne ht z))
      (both_gaps (h (q + t • d) q) (InnerSpace.nonneg (f' (q + t • d) - f' q - (σ * L * t) • d))) (by bilinear)
  have signed {a b : K} (h : -b ≤ a ∧ a ≤ b) : σ * a ≤ b ∧ -b ≤ σ * a := by
    rcases hσ with rfl | rfl
    · exact ⟨same_gap h.2 (by grobner), same_gap h.1 (by grobner)⟩
    · exact ⟨same_gap h.1 (by grobner), same_gap h.2 (by grobner)⟩
  refine le_of_close fun ε hε => ?_
  have := never_rises (fun t => σ * (f (q + t • d) - t * ⟪f' q, d⟫) - L / 2 * t ^ 2 * ‖d‖² - ε * t) fun t ht => by
    have half : 0 < ε / 2 := by clear h hf hσ unit slope signed; grind only
    obtain ⟨a, ha, ahead⟩ := hf (q + t • d) d _ half
    obtain ⟨b, hb, behind⟩ := hf (q + t • d) (-d) _ half
    obtain ⟨c, hc, ca, cb⟩ := short_step 1 ha hb
    obtain ⟨δ, hδ, δc, δε⟩ := short_step (L * ‖d‖²) hc hε
    refine ⟨δ, hδ, fun s s0 sδ => ?_⟩
    have sc := Std.le_trans sδ δc
    have s0' := Std.le_of_lt s0
    have curved := OrderedRing.mul_nonneg (Std.le_of_lt hL) (InnerSpace.nonneg d)
    have falls := OrderedRing.mul_le_mul_of_nonneg_left (slope t ht) s0'
    have x := (signed (ahead s s0 (Std.le_trans sc ca))).1
    have y := (signed (behind s s0 (Std.le_trans sc (Semiring.mul_one c ▸ cb)))).2
    rw [show q + t • d + s • d = q + (t + s) • d by bilinear] at x
    rw [show q + t • d + s • -d = q + (t - s) • d by bilinear] at y
    have x := both_gaps x falls
    have y := both_gaps y falls
    exact ⟨divided_gap two (both_gaps (both_gaps x x) (OrderedRing.mul_nonneg s0'
        (same_gap (c := 0) (d := s * (L * ‖d‖²) + ε) (both_gaps (OrderedRing.mul_nonneg s0' curved) (Std.le_of_lt hε)) (by grobner)))) (by bilinear),
      divided_gap two (both_gaps (both_gaps y y) (OrderedRing.mul_le_mul_of_nonneg_left
        (Std.le_trans (OrderedRing.mul_le_mul_of_nonneg_right sδ curved) δε) s0')) (by bilinear)⟩
  simp only [show q + (1 : K) • d = q + d by bilinear, show q + (0 : K) • d = q by bilinear] at this
  exact same_gap this (by bilinear)

/-- The inequality of interpolation, for a curvature between `m` and `L`. -/
theorem LipschitzWith.curvature {L m : K} {f : E → K} {f'} (h : LipschitzWith L f') (hf : HasGradient f f')
    (hL : 0 < L) (hm : m < L) (lower : ∀ p q, f q + m / 2 * ‖p - q‖² + ⟪f' q, p - q⟫ ≤ f p) (p q : E) :
    f q + m / 2 * ‖p - q‖² + 1 / (2 * L - 2 * m) * ‖f' p - f' q - m • p + m • q‖² + ⟪f' q, p - q⟫ ≤ f p := by
  have := Field.div_mul_cancel (x := 1) (y := 2 * L - 2 * m) (by clear h hf lower; grind only)
  generalize 1 / (2 * L - 2 * m) = t at this
  generalize hu : f' p - f' q - m • p + m • q = u
  have both := both_gaps (lower (p - (2 * t) • u) q) (h.within_parabolas hf hL (.inl rfl) (p - (2 * t) • u) p)
  rw [show f' p = u + f' q + m • p - m • q by subst hu; bilinear] at both
  exact same_gap both (by clear hu; bilinear)

theorem LipschitzWith.smooth_convex {L : K} {f : E → K} {f'} (h : LipschitzWith L f') (hf : HasGradient f f')
    (hc : ConvexOn univ f) (hL : 0 < L) (p q : E) : f q + 1 / (2 * L) * ‖f' p - f' q‖² + ⟪f' q, p - q⟫ ≤ f p := by
  have := h.curvature hf hL hL (fun p q => same_gap ((hc.tangent hf q).2 p trivial) (by grobner)) p q
  rw [show 2 * L - 2 * 0 = 2 * L by grobner] at this
  generalize 1 / (2 * L) = t at *
  exact same_gap this (by bilinear)

theorem LipschitzWith.smooth_strongly_convex {L μ : K} {f : E → K} {f'} (h : LipschitzWith L f')
    (hf : HasGradient f f') (hc : StrongConvexOn univ μ f) (h0 : 0 ≤ μ) (hμ : μ < L) (p q : E) :
    f q + μ / 2 * ‖p - q‖² + 1 / (2 * L - 2 * μ) * ‖f' p - f' q - μ • p + μ • q‖² + ⟪f' q, p - q⟫ ≤ f p :=
  h.curvature hf (Std.lt_of_le_of_lt h0 hμ) hμ
    (fun p q => hc.above_parabolas p q _ trivial ((hc.weakly h0).tangent hf q)) p q

theorem LipschitzWith.smooth_nonconvex {L : K} {f : E → K} {f'} (h : LipschitzWith L f') (hf : HasGradient f f')
    (hL : 0 < L) (p q : E) :
    f q + 1 / (4 * L) * ‖f' p - f' q + L • p - L • q‖² + ⟪f' q, p - q⟫ ≤ f p + L / 2 * ‖p - q‖² := by
  have := h.curvature (m := -L) hf hL (by clear h hf; grind only)
    (fun p q => same_gap (h.within_parabolas hf hL (.inr rfl) p q) (by grobner)) p q
  rw [show 2 * L - 2 * -L = 4 * L by grobner] at this
  generalize 1 / (4 * L) = t at *
  exact same_gap this (by bilinear)

theorem LipschitzWith.nonexpansive {A : E → E} (h : LipschitzWith (1 : K) A) (p q : E) :
    ‖A p - A q‖² ≤ ‖p - q‖² := same_gap (h p q) (by grobner)

theorem empty_sum [Zero α] [Add α] {a b : Int} (t : Int → α) (h : b < a) : sum a b t = 0 := by
  unfold sum; generalize e : (b - a + 1).toNat = n; obtain rfl : n = 0 := by omega
  rfl

theorem longer_sum [Zero α] [Add α] {a b : Int} (t : Int → α) (h : a ≤ b) : sum a b t = sum a (b - 1) t + t b := by
  unfold sum; generalize e : (b - a + 1).toNat = n; obtain rfl : n = (b - 1 - a + 1).toNat + 1 := by omega
  rw [Nat.fold_succ]; congr 2; omega

/-- A sequence in which a negative index reads as 0. -/
def from_zero (t : Int → α) (k : Int) : α := t (if k < 0 then 0 else k)

theorem from_zero_on (t : Int → α) {k : Int} (h : ¬k < 0) : from_zero t k = t k := congrArg t (if_neg h)

theorem from_zero_before (t : Int → α) {k : Int} (h : k < 0) : from_zero t k = from_zero t 0 := congrArg t (if_pos h)

/-- Proves a condition on the constants of a class. -/
scoped macro "side" : tactic => `(tactic| first | assumption | (apply Std.le_of_lt; assumption) | grind only)
