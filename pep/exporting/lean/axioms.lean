theorem «square» (u : V) : 0 ≤ ‖u‖² := InnerSpace.nonneg u

theorem «zero vector» (u v : V) (h : u = 0) : 0 = ⟪u, v⟫ := h ▸ (InnerSpace.zero_left v).symm

theorem «no length» (u : V) (h : ‖u‖² ≤ 0) : u = 0 := InnerSpace.separates u 0 fun w => by
  have null := Std.le_antisymm h (InnerSpace.nonneg u)
  have half (v : V) : ⟪u, v⟫ ≤ 0 := le_of_small (‖v‖² / 2) fun t t0 _ =>
    divided_gap (t := 2 * t) (by grind only) (InnerSpace.nonneg (u - t • v)) (by bilinear)
  exact InnerSpace.zero_left w ▸ Std.le_antisymm (half w) (same_gap (half (-w)) (by bilinear))

theorem «two by two» (a b c : R) (u v : V) (ha : 0 ≤ a) (hc : 0 ≤ c) (h : b * b ≤ a * c) :
    0 ≤ a * ‖u‖² + 2 * b * ⟪u, v⟫ + c * ‖v‖² := by
  by_cases z : 0 = a
  · subst z
    obtain rfl : b = 0 := Field.of_pow_eq_zero b 2 (Std.le_antisymm (same_gap h (by grobner)) OrderedRing.sq_nonneg)
    exact same_gap (OrderedRing.mul_nonneg hc (InnerSpace.nonneg v)) (by grobner)
  exact divided_gap (Std.lt_of_le_of_ne ha z) (both_gaps (InnerSpace.nonneg (a • u + b • v))
    (OrderedRing.mul_le_mul_of_nonneg_right h (InnerSpace.nonneg v))) (by bilinear)

theorem «no smaller square» (x y : R) (hx : 0 ≤ x) (h : y * y ≤ x * x) : 0 ≤ x + y :=
  Classical.byContradiction fun _ => by
    have := OrderedRing.mul_neg_of_neg_of_pos (a := x + y) (b := x - y) (by grind only) (by grind only)
    grind only

theorem «other square» (x y : R) (h : y * y ≠ x * x) : 0 ≠ x + y := fun _ => h (by grobner)

theorem «larger square» (x y : R) (hx : 0 ≤ x) (h : y * y < x * x) : 0 < x + y :=
  Std.lt_of_le_of_ne («no smaller square» x y hx (Std.le_of_lt h)) («other square» x y (Std.ne_of_lt h))

theorem «root» (x y : R) (hy : 0 ≤ y) (h : y * y = x) : sqrt x = y := by
  have e := Reals.sqrt_mul_self x (h ▸ OrderedRing.mul_nonneg hy hy)
  exact Std.le_antisymm (same_gap («no smaller square» y (-sqrt x) hy (Std.le_of_eq (by grobner))) (by grobner))
    (same_gap («no smaller square» (sqrt x) (-y) (Reals.sqrt_nonneg x) (Std.le_of_eq (by grobner))) (by grobner))

theorem «equal» (x y : R) (h : x = y) : x = y := h

theorem «whole» (n : Int) (h : n < 0) : n ≤ -1 := by omega

theorem both_ways {P : Int → Prop} (zero : P 0) (step : ∀ n, P n ↔ P (n + 1)) : ∀ n, P n := by
  have (n : Nat) : P n ∧ P (-n) := by
    induction n with
    | zero => exact ⟨zero, zero⟩
    | succ n ih => exact ⟨(step n).1 ih.1, (step _).2 (by rw [show -(n + 1 : Nat) + 1 = -(n : Int) by omega]; exact ih.2)⟩
  exact fun n => (Int.natAbs_eq n).elim (· ▸ (this _).1) (· ▸ (this _).2)

/-- Two sequences that start alike and have the same ratio are equal. -/
theorem geometric {x y : Int → R} (r : R) (hr : r ≠ 0) (zero : x 0 = y 0) (hx : ∀ n, x (n + 1) = x n * r)
    (hy : ∀ n, y (n + 1) = y n * r) : ∀ n, x n = y n := both_ways zero fun n => by
  rw [hx, hy]
  exact ⟨congrArg (· * r), fun h => by
    simpa only [Semiring.mul_assoc, Field.mul_inv_cancel hr, Semiring.mul_one] using congrArg (· * r⁻¹) h⟩

theorem «power» (b : R) (n : Int) (h : 0 < b) : 0 < b ^ n :=
  both_ways (P := fun n => 0 < b ^ n) (by rw [Field.zpow_zero]; exact OrderedRing.zero_lt_one) (fun n => by
    rw [Field.zpow_add_one (Std.ne_of_lt h).symm, ← Field.IsOrdered.mul_lt_mul_iff_of_pos_right h, Semiring.zero_mul]) n

theorem «power of 0» (n : Int) (h : 0 < n) : (0 : R) ^ n = 0 := by
  obtain ⟨m, rfl⟩ : ∃ m : Nat, n = (m + 1 : Nat) := ⟨(n - 1).toNat, by omega⟩
  rw [Field.zpow_natCast, Semiring.pow_succ, Semiring.mul_zero]

theorem «power of 1» (n : Int) : (1 : R) ^ n = 1 :=
  geometric (x := (1 ^ ·)) (y := fun _ => 1) 1 Field.zero_ne_one.symm (Field.zpow_zero _)
    (Field.zpow_add_one Field.zero_ne_one.symm) (fun _ => (Semiring.mul_one _).symm) n

theorem power_of_power (b : R) (e n : Int) (h : 0 < b) : b ^ (e * n) = (b ^ n) ^ e :=
  have hn := (Std.ne_of_lt («power» b n h)).symm
  geometric (x := fun e => b ^ (e * n)) (y := ((b ^ n) ^ ·)) (b ^ n) hn (by simp only [Int.zero_mul, Field.zpow_zero])
    (fun e => by rw [Int.add_mul, Int.one_mul, Field.zpow_add (Std.ne_of_lt h).symm]) (Field.zpow_add_one hn) e

theorem «exponents» (b : R) (m e n : Int) (h : 0 < b) : b ^ (m + e * n) = b ^ m * (b ^ n) ^ e := by
  rw [Field.zpow_add (Std.ne_of_lt h).symm, power_of_power b e n h]

theorem «bases» (a b : R) (e n : Int) (ha : 0 < a) (hb : 0 < b) : (a * b ^ e) ^ n = a ^ n * (b ^ n) ^ e := by
  have hc := «power» b e hb
  rw [← power_of_power b e n hb, Int.mul_comm, power_of_power b n e hb]
  generalize b ^ e = c at hc
  have both := (Std.ne_of_lt (OrderedRing.mul_pos ha hc)).symm
  exact geometric (x := ((a * c) ^ ·)) (y := fun n => a ^ n * c ^ n) _ both
    (by simp only [Field.zpow_zero, Semiring.mul_one]) (Field.zpow_add_one both) (fun n => by
      rw [Field.zpow_add_one (Std.ne_of_lt ha).symm, Field.zpow_add_one (Std.ne_of_lt hc).symm]; grobner) n

theorem «even power» (b : R) (m n : Int) (h : 0 < b) : (-b) ^ (m + 2 * n) = (-b) ^ m * b ^ (2 * n) := by
  have hb := (Std.ne_of_lt h).symm
  have minus : -b ≠ 0 := fun _ => hb (by grobner)
  refine geometric (x := fun n => (-b) ^ (m + 2 * n)) (y := fun n => (-b) ^ m * b ^ (2 * n)) (b * b)
    (Std.ne_of_lt (OrderedRing.mul_pos h h)).symm (by simp [Field.zpow_zero, Semiring.mul_one]) (fun n => ?_) (fun n => ?_) n
  · rw [show m + 2 * (n + 1) = m + 2 * n + 1 + 1 by omega, Field.zpow_add_one minus, Field.zpow_add_one minus]; grobner
  · rw [show 2 * (n + 1) = 2 * n + 1 + 1 by omega, Field.zpow_add_one hb, Field.zpow_add_one hb]; grobner

theorem «Bernoulli» (a b : R) (n : Int) (ha : 0 < a) (hb : 0 < b) (hn : 0 ≤ n) :
    a ^ n * (1 + (n : R) * (b / a - 1)) ≤ b ^ n := by
  have e := Field.div_mul_cancel (x := b) (Std.ne_of_lt ha).symm
  generalize b / a = q at e
  refine Logic.telescope (fun n => a ^ n * (1 + (n : R) * (q - 1)) ≤ b ^ n) 0 n hn
    (Std.le_of_eq (by simp only [Field.zpow_zero, Ring.intCast_zero]; grobner)) fun j low _ ih => ?_
  obtain ⟨i, rfl⟩ : ∃ i, j = i + 1 := ⟨j - 1, by omega⟩
  rw [Int.add_sub_cancel] at ih
  have := OrderedRing.mul_nonneg (OrderedRing.mul_nonneg (Std.le_of_lt (OrderedRing.mul_pos («power» a i ha) ha))
    (OrderedRing.nonneg_intCast_of_nonneg i (by omega))) (OrderedRing.sq_nonneg (a := q - 1))
  rw [Field.zpow_add_one (Std.ne_of_lt ha).symm, Field.zpow_add_one (Std.ne_of_lt hb).symm, Ring.intCast_add, Ring.intCast_one]
  exact same_gap (both_gaps (OrderedRing.mul_le_mul_of_nonneg_right ih (Std.le_of_lt hb)) this) (by
    generalize b ^ i = B; generalize a ^ i = A; generalize (i : R) = I; grobner)

theorem «range (-, -)» (x : R) : ∃ s : R, True ∧ x = s := ⟨x, trivial, rfl⟩

theorem «range (low, -)» (x a : R) (h : a < x) : ∃ s, 0 < s ∧ x = a + s := ⟨x - a, OrderedAdd.sub_pos_iff.2 h, by grobner⟩

theorem «range [low, -)» (x a : R) (h : a ≤ x) : ∃ s, 0 ≤ s ∧ x = a + s := ⟨x - a, OrderedAdd.sub_nonneg_iff.2 h, by grobner⟩

theorem «range (-, high)» (x b : R) (h : x < b) : ∃ s, 0 < s ∧ x = b - s := ⟨b - x, OrderedAdd.sub_pos_iff.2 h, by grobner⟩

theorem «range (-, high]» (x b : R) (h : x ≤ b) : ∃ s, 0 ≤ s ∧ x = b - s := ⟨b - x, OrderedAdd.sub_nonneg_iff.2 h, by grobner⟩

/-- `s = p / q`, with its signs and the inverse `t` of `1 + s`. -/
theorem proportion {p q : R} (hp : 0 ≤ p) (hq : 0 < q) :
    ∃ s : R, 0 ≤ s ∧ (0 < p → 0 < s) ∧ s * q = p ∧ (1 + s)⁻¹ * (1 + s) = 1 := by
  have inverse := Field.IsOrdered.inv_pos_iff.2 hq
  have s0 := OrderedRing.mul_nonneg hp (Std.le_of_lt inverse)
  refine ⟨p * q⁻¹, s0, (OrderedRing.mul_pos · inverse), ?_, Field.inv_mul_cancel ?_⟩
  · rw [Semiring.mul_assoc, Field.inv_mul_cancel (Std.ne_of_lt hq).symm, Semiring.mul_one]
  · generalize p * q⁻¹ = s at s0; clear inverse; grind only

theorem «range [low, high)» (x a b : R) (h : a ≤ x) (g : x < b) : ∃ s, 0 ≤ s ∧ x = a + (b - a) * (s / (1 + s)) :=
  have ⟨s, s0, _, _, e⟩ := proportion (OrderedAdd.sub_nonneg_iff.2 h) (OrderedAdd.sub_pos_iff.2 g)
  ⟨s, s0, by rw [Field.div_eq_mul_inv]; generalize (1 + s)⁻¹ = t at e; grobner⟩

theorem «range (low, high)» (x a b : R) (h : a < x) (g : x < b) : ∃ s, 0 < s ∧ x = a + (b - a) * (s / (1 + s)) :=
  have ⟨s, s0, e⟩ := «range [low, high)» x a b (Std.le_of_lt h) g
  ⟨s, Std.lt_of_le_of_ne s0 fun z => Std.ne_of_lt h (by
    rw [e, ← z, Field.div_eq_mul_inv, Semiring.zero_mul, Semiring.mul_zero, Semiring.add_zero]), e⟩

theorem «range (low, high]» (x a b : R) (h : a < x) (g : x ≤ b) : ∃ s, 0 ≤ s ∧ x = a + (b - a) / (1 + s) :=
  have ⟨s, s0, _, _, e⟩ := proportion (OrderedAdd.sub_nonneg_iff.2 g) (OrderedAdd.sub_pos_iff.2 h)
  ⟨s, s0, by rw [Field.div_eq_mul_inv]; generalize (1 + s)⁻¹ = t at e; grobner⟩

theorem «range (low, -) squared» (x a : R) (h : a < x) : ∃ s, 0 < s ∧ x = a + s ^ 2 :=
  have gap := OrderedAdd.sub_pos_iff.2 h
  ⟨sqrt (x - a), Logic.positive_root _ gap, by rw [Semiring.pow_two, Reals.sqrt_mul_self _ (Std.le_of_lt gap)]; grobner⟩

theorem «range (-, high) squared» (x b : R) (h : x < b) : ∃ s, 0 < s ∧ x = b - s ^ 2 :=
  («range (low, -) squared» b x h).imp fun _ e => e.imp id fun _ => by grobner

theorem «range (low, high) squared» (x a b : R) (h : a < x) (g : x < b) :
    ∃ s, 0 < s ∧ x = a + (b - a) * (s / (1 + s)) ^ 2 := by
  obtain ⟨p, hp, rfl⟩ := «range (low, -) squared» x a h
  obtain ⟨q, hq, rfl⟩ := «range (low, -) squared» b a (Std.lt_trans h g)
  have := «larger square» q (-p) (Std.le_of_lt hq) (by grind only)
  obtain ⟨s, s0, e⟩ := «range (low, high)» p 0 q hp (by grind only)
  exact ⟨s, s0, by generalize s / (1 + s) = t at e; grobner⟩

theorem «range [low, high]» (x a b : R) (h : a ≤ x) (g : x ≤ b) :
    ∃ s, 0 ≤ s ∧ x = a + (b - a) * (4 * s / (1 + s) ^ 2) := by
  by_cases z : a = x
  · exact ⟨0, Std.le_refl 0, by simp only [z, Field.div_eq_mul_inv, Semiring.mul_zero, Semiring.zero_mul, Semiring.add_zero]⟩
  have low := Std.lt_of_le_of_ne h z
  obtain ⟨q, hq, eq⟩ := «range (low, -) squared» b a (Std.lt_of_lt_of_le low g)
  have ep := Reals.sqrt_mul_self _ (OrderedAdd.sub_nonneg_iff.2 g)
  have hp := Reals.sqrt_nonneg (b - x)
  generalize sqrt (b - x) = p at ep hp
  have less := «no smaller square» q (-p) (Std.le_of_lt hq) (same_gap h (by grobner))
  obtain ⟨s, s0, _, _, e⟩ := proportion less (q := q + p) (by clear ep eq; grind only)
  refine ⟨s, s0, ?_⟩
  rw [Semiring.pow_two, Field.div_eq_mul_inv, Field.inv_mul]; generalize (1 + s)⁻¹ = t at e; clear z; grobner
