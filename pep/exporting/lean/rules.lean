/-! The rules of a derivation. A `World` gives values to some variables of terms, and grows as a proof
meets new quantities. `Is` says that a quantity is a term's value, and `Has` that a term has a sign. -/
noncomputable section
open InnerSpace OrderedRing

class Setting where
  (R V : Type) [reals : Reals R] [space : InnerSpace R V]
attribute [reducible, instance] Setting.reals Setting.space
open Setting (R V)
variable [Setting]

/-- The signs that a number may have. -/
structure Signs where (below nil above : Bool)

namespace Signs
def Of (s : Signs) (x : R) : Prop := (x < 0 → s.below) ∧ (x = 0 → s.nil) ∧ (0 < x → s.above)
def any (s : Signs) := s.below || s.nil || s.above
def meet (s t : Signs) : Signs := ⟨s.below && t.below, s.nil && t.nil, s.above && t.above⟩
def others (s : Signs) : Signs := ⟨!s.below, !s.nil, !s.above⟩
def among (s t : Signs) := !(s.meet t.others).any
def times (s t : Signs) : Signs := ⟨s.below && t.above || s.above && t.below,
  s.nil && t.any || s.any && t.nil, s.below && t.below || s.above && t.above⟩
def plus (s t : Signs) : Signs := ⟨s.below && t.any || s.any && t.below,
  s.nil && t.nil || (s.times t).below, s.above && t.any || s.any && t.above⟩
def negative := mk true false false
def zero := mk false true false
def positive := mk false false true
def nonzero := mk true false true
def nonnegative := mk false true true
def all := mk true true true

variable {s t : Signs} {x y : R}
theorem of_iff : s.Of x ↔ x < 0 ∧ s.below ∨ x = 0 ∧ s.nil ∨ 0 < x ∧ s.above := by unfold Of; grind
theorem of_zero : zero.Of x ↔ x = 0 := by simp [of_iff, zero]
theorem of_positive : positive.Of x ↔ 0 < x := by simp [of_iff, positive]
theorem of_nonzero : nonzero.Of x ↔ x ≠ 0 := by simp [Of, nonzero]
theorem of_nonnegative : nonnegative.Of x ↔ 0 ≤ x := by simp [Of, nonnegative, Std.not_lt]
theorem of_all : all.Of x := by simp [Of, all]
theorem Of.any (h : s.Of x) : s.any = true := by
  rcases of_iff.1 h with h | h | h <;> simp [Signs.any, h.2]
theorem Of.meet (h : s.Of x) (g : t.Of x) : (s.meet t).Of x := by simp_all [Of, Signs.meet]
theorem Of.among (h : s.Of x) (g : s.among t = true) : t.Of x := by
  simp [Signs.among, Signs.meet, others, Signs.any] at g
  rcases of_iff.1 h with h | h | h <;> simp_all [of_iff]
theorem Of.others (h : s.others.Of x) (g : s.Of x) : False := by
  simpa [Signs.any, Signs.meet, Signs.others] using (h.meet g).any
theorem Of.mul (h : s.Of x) (g : t.Of y) : (s.times t).Of (x * y) := by
  rcases of_iff.1 h with ⟨h, a⟩ | ⟨h, a⟩ | ⟨h, a⟩ <;> rcases of_iff.1 g with ⟨g, b⟩ | ⟨g, b⟩ | ⟨g, b⟩ <;>
    simp [of_iff, times, Signs.any, a, b, h, g, Semiring.zero_mul, Semiring.mul_zero, mul_pos,
      mul_pos_of_neg_of_neg, mul_neg_of_pos_of_neg, mul_neg_of_neg_of_pos]
theorem Of.add (h : s.Of x) (g : t.Of y) : (s.plus t).Of (x + y) := by
  have parts : (x + y < 0 → x < 0 ∨ y < 0) ∧ (0 < x + y → 0 < x ∨ 0 < y) ∧
    (x + y = 0 → x = 0 ∧ y = 0 ∨ x < 0 ∧ 0 < y ∨ 0 < x ∧ y < 0) := by clear h g; grind only
  simp only [Of, plus, times, h.any, g.any, Bool.and_true, Bool.true_and, Bool.or_eq_true, Bool.and_eq_true]
  exact ⟨(parts.1 · |>.imp h.1 g.1),
    (parts.2.2 · |>.imp (.imp h.2.1 g.2.1) (.imp (.imp h.1 g.2.2) (.imp h.2.2 g.1))),
    (parts.2.1 · |>.imp h.2.2 g.2.2)⟩
theorem Of.inverse (h : s.Of x) (e : x * y = 1) : (s.meet nonzero).Of y := by
  rw [Field.eq_inv_of_mul_eq_one ((CommSemiring.mul_comm ..).trans e)]
  refine .meet ⟨h.1 ∘ Field.IsOrdered.inv_neg_iff.1, h.2.1 ∘ Field.inv_eq_zero_iff.1,
    h.2.2 ∘ Field.IsOrdered.inv_pos_iff.1⟩ (of_nonzero.2 fun z => ?_)
  rw [Field.inv_eq_zero_iff.1 z, Semiring.zero_mul] at e; exact Field.zero_ne_one e

/-- `b - a` has one of the signs. -/
def Between [LE α] [LT α] : Signs → α → α → Prop
  | ⟨false, false, false⟩, _, _ => False | ⟨true, true, true⟩, _, _ => True
  | ⟨false, true, false⟩, a, b => a = b | ⟨true, false, true⟩, a, b => a ≠ b
  | ⟨false, false, true⟩, a, b => a < b | ⟨false, true, true⟩, a, b => a ≤ b
  | ⟨true, false, false⟩, a, b => b < a | ⟨true, true, false⟩, a, b => b ≤ a
theorem between_iff : s.Between x y ↔ s.Of (y - x) := by
  obtain ⟨_ | _, _ | _, _ | _⟩ := s <;> simp [Between, of_iff] <;> grind only
theorem cast_le {a b : Int} : (a : R) ≤ b ↔ a ≤ b := by
  refine ⟨le_of_intCast_le_intCast a b, fun h => ?_⟩
  have := nonneg_intCast_of_nonneg (R := R) (b - a) (by omega)
  rw [Ring.intCast_sub] at this; exact OrderedAdd.sub_nonneg_iff.1 this
theorem between_cast {a b : Int} : s.Between (a : R) b ↔ s.Between a b := by
  have eq : (a : R) = b ↔ a = b :=
    ⟨fun h => Int.le_antisymm (cast_le.1 (Std.le_of_eq h)) (cast_le.1 (Std.le_of_eq h.symm)), congrArg _⟩
  obtain ⟨_ | _, _ | _, _ | _⟩ := s <;> simp only [Between, ← Std.not_le, cast_le, ne_eq, eq]
end Signs

inductive Kind | index | number | vector

namespace Kind
@[reducible] def type : Kind → Type | index => Int | number => R | vector => V
@[reducible] def scalar : Kind → Kind | index => index | _ => number
def isVector : Kind → Bool | vector => true | _ => false
/-- Whatever its kind, a quantity is seen as a real function of a vector `w`. -/
def seen : (k : Kind) → k.type → V → R | index, a, _ => (a : Int) | number, a, _ => a | vector, a, w => ⟪a, w⟫
def numeral : (k : Kind) → Nat → k.type | index, n => Int.ofNat n | number, n => OfNat.ofNat n | vector, _ => 0
def add : (k : Kind) → k.type → k.type → k.type | index | number | vector => (· + ·)
def sub : (k : Kind) → k.type → k.type → k.type | index | number | vector => (· - ·)
def neg : (k : Kind) → k.type → k.type | index | number | vector => (- ·)
def mul : (k : Kind) → k.scalar.type → k.type → k.type | index | number => (· * ·) | vector => (· • ·)
def Compare : (k : Kind) → Signs → k.type → k.type → Prop
  | index, s, a, b | number, s, a, b => s.Between a b
  | vector, ⟨false, true, false⟩, a, b => a = b
  | vector, s, a, b => ∀ w, s.Between ⟪a, w⟫ ⟪b, w⟫
def decided : (k : Kind) → (s : Signs) → (a b : k.type) → Decidable (k.Compare s a b)
  | index, ⟨false, true, false⟩, a, b => Int.decEq a b
  | index, ⟨false, false, true⟩, a, b => Int.decLt a b
  | index, ⟨false, true, true⟩, a, b => Int.decLe a b
  | _, _, _, _ => Classical.propDecidable _
def choice (k r : Kind) (s : Signs) (a b : r.type) (yes no : k.type) := @ite _ _ (r.decided s a b) yes no
def max (k : Kind) (a b : k.type) := k.choice k .nonnegative a b b a
def cast (n : Int) : R := n
def div (a b : R) := a / b
def inner (u v : V) : R := ⟪u, v⟫
def root (a : R) := sqrt a
def power (a : R) (n : Int) := a ^ n
def natural (a : R) (n : Nat) := a ^ n

theorem compare_iff {k : Kind} {s a b} : k.Compare s a b ↔ ∀ w, s.Of (k.seen b w - k.seen a w) := by
  simp only [← Signs.between_iff]
  cases k
  · exact ⟨fun h _ => Signs.between_cast.2 h, fun h => Signs.between_cast.1 (h 0)⟩
  · exact ⟨fun h _ => h, (· 0)⟩
  · obtain ⟨_ | _, _ | _, _ | _⟩ := s
    any_goals exact Iff.rfl
    exact ⟨fun (h : a = b) w => congrArg (⟪·, w⟫) h, separates a b⟩
theorem seen_injective {k : Kind} {a b} (h : ∀ w, k.seen a w = k.seen b w) : a = b := by
  have : k.Compare .zero a b := compare_iff.2 fun w => Signs.between_iff.1 (h w)
  cases k <;> exact this
end Kind
open Kind (index number vector)

def World := Nat → Option (R × V)
def World.empty : World := fun _ => none
def World.push (W : World) (i : Nat) (k : Kind) (a : k.type) : World := fun j =>
  (W j).or ((i.beq j).rec none (some (k.seen a 0, match k, a with | vector, u => u | _, _ => 0)))
def Claim := (Nat → R × V) → V → Prop
def Always (W : World) (P : Claim) : Prop := ∀ ρ w, (∀ i x, W i = some x → ρ i = x) → P ρ w
def Within (W W' : World) : Prop := ∀ i x, W i = some x → W' i = some x

def means : Bool → Term → (Nat → R × V) → V → R | false, e, ρ, _ => e.number ρ | true, e, ρ, w => ⟪e.vector ρ, w⟫
def Is (k : Kind) (a : k.type) (e : Term) : Claim := fun ρ w => k.seen a w = means k.isVector e ρ w
def Has (v : Bool) (s : Signs) (e : Term) : Claim := fun ρ w => s.Of (means v e ρ w)
def Obeys (rules : Rules) : Claim := fun ρ _ => rules.Hold ρ

/-- The signs of some variables, and those that a term's coefficients then show. -/
inductive Known | nil | cons (i : Nat) (s : Signs) (rest : Known)
def Known.of (known : Known) (j : Nat) : Signs := known.rec .all fun i s _ r => (i.beq j).rec r s
def Known.evident (known : Known) (e : Term) : Signs :=
  e.rec (fun z _ => z.rec (fun n => (n.beq 0).rec .positive .zero) fun _ => .negative) known.of
    (fun _ => .all) (fun _ _ => .plus) (fun _ _ => .times) fun _ _ _ _ => .all
def Signed (known : Known) : Claim := fun ρ _ => ∀ i, (known.of i).Of (ρ i).1
def Rules.check (rules : Rules) (v : Bool) (e : Term) : Bool := (v.rec e.form e.coordinates : Entries).all rules.null

section
variable {ρ : Nat → R × V} {w : V} {v : Bool} {a b : Term}
theorem means_add : means v (a.add b) ρ w = means v a ρ w + means v b ρ w := by
  cases v; rfl; exact add_left ..
theorem means_mul : means v (a.mul b) ρ w = means false a ρ w * means v b ρ w := by
  cases v; rfl; exact smul_left ..
theorem means_neg : means v a.neg ρ w = -means v a ρ w := by
  rw [Term.neg, means_mul, means, Term.number_minus, Ring.neg_mul, Semiring.one_mul]
theorem means_sub : means v (a.sub b) ρ w = means v a ρ w - means v b ρ w := by
  rw [Term.sub, means_add, means_neg, Ring.sub_eq_add_neg]
theorem agree (h : Has v .zero (a.sub b) ρ w) : means v a ρ w = means v b ρ w := by
  rwa [Has, means_sub, Signs.of_zero, AddCommGroup.sub_eq_zero_iff] at h
theorem Always.some {W P} (h : Always W P) {Q : Claim} (g : Always W Q) : ∃ ρ, ∀ w, P ρ w ∧ Q ρ w :=
  ⟨fun i => (W i).getD (0, 0), fun w => ⟨h _ w fun _ _ e => by rw [e]; rfl, g _ w fun _ _ e => by rw [e]; rfl⟩⟩
end

theorem within_refl (W : World) : Within W W := fun _ _ => id
theorem within_push (W W' : World) (i k a) (h : Within W W') : Within W (W'.push i k a) :=
  fun j x e => by simp [World.push, h j x e]
theorem lift (W W' P) (le : Within W W') (h : Always W P) : Always W' P :=
  fun ρ w g => h ρ w fun i x e => g i x (le i x e)

namespace Rule
variable (W : World)
theorem unknown (i k a) (new : (W i).isNone = true) : Always (W.push i k a) (Is k a (.unknown i)) := fun ρ w g => by
  have := g i _ (by simp only [World.push, Option.isNone_iff_eq_none.1 new, Nat.beq_refl]; rfl)
  cases k <;> simp only [Is, Kind.isVector, means, Term.number, Term.vector, this, Kind.seen]
theorem var (i a) (new : (W i).isNone = true) : Always (W.push i number a) (Is number a (.var i)) :=
  unknown W i number a new

theorem numeral (k n) : Always W (Is k (k.numeral n) (.const (.ofNat n) 0)) := fun ρ w _ => by
  cases k
  · exact (Term.number_whole (ρ := ρ) _).symm
  · exact ((Term.number_whole (ρ := ρ) _).trans (Ring.intCast_ofNat n)).symm
  · rfl
theorem fraction (n d) : Always W (Is number (Kind.div (number.numeral n) (number.numeral (d + 1))) (.const (.ofNat n) d)) :=
  fun _ _ _ => (congr (congrArg _ (Ring.intCast_ofNat n)) (Ring.intCast_ofNat (d + 1))).symm
theorem cast (a x) (h : Always W (Is index a x)) : Always W (Is number (Kind.cast a) x) := h
theorem uncast (a x) (h : Always W (Is number (Kind.cast a) x)) : Always W (Is index a x) := h
theorem add (k a b x y) (ha : Always W (Is k a x)) (hb : Always W (Is k b y)) :
    Always W (Is k (k.add a b) (x.add y)) := fun ρ w g => by
  rw [Is, means_add, ← ha ρ w g, ← hb ρ w g]; cases k; exact Ring.intCast_add ..; rfl; exact add_left ..
theorem sub (k a b x y) (ha : Always W (Is k a x)) (hb : Always W (Is k b y)) :
    Always W (Is k (k.sub a b) (x.sub y)) := fun ρ w g => by
  rw [Is, means_sub, ← ha ρ w g, ← hb ρ w g]; cases k; exact Ring.intCast_sub ..; rfl; exact sub_left ..
theorem neg (k a x) (ha : Always W (Is k a x)) : Always W (Is k (k.neg a) x.neg) := fun ρ w g => by
  rw [Is, means_neg, ← ha ρ w g]; cases k; exact Ring.intCast_neg ..; rfl; exact neg_left ..
theorem mul (k : Kind) (a b x y) (ha : Always W (Is k.scalar a x)) (hb : Always W (Is k b y)) :
    Always W (Is k (k.mul a b) (x.mul y)) := fun ρ w g => by
  rw [Is, means_mul, ← hb ρ w g]
  cases k <;> refine Eq.trans ?_ (congrArg (· * _) (ha ρ w g))
  exact Ring.intCast_mul ..; rfl; exact smul_left ..
theorem commute (a x y) (h : Always W (Is number a (.mul x y))) : Always W (Is number a (.mul y x)) :=
  fun ρ w g => (h ρ w g).trans (CommSemiring.mul_comm ..)
theorem inner (a b x y) (ha : Always W (Is vector a x)) (hb : Always W (Is vector b y)) :
    Always W (Is number (Kind.inner a b) (x.inner y)) := fun ρ _ g =>
  show Kind.inner a b = Kind.inner _ _ from congr (congrArg _ (separates a (x.vector ρ) (ha ρ · g))) (separates b (y.vector ρ) (hb ρ · g))
theorem inverts {x y : Term} {ρ : Nat → R × V} {w} (h : Has false .zero ((x.mul y).sub .one) ρ w) :
    x.number ρ * y.number ρ = 1 := (agree h).trans (Term.number_one (ρ := ρ))
theorem div (a b x y z) (ha : Always W (Is number a x)) (hb : Always W (Is number b y))
    (h : Always W (Has false .zero ((y.mul z).sub .one))) : Always W (Is number (Kind.div a b) (z.mul x)) := fun ρ w g => by
  show a / b = z.number ρ * x.number ρ
  rw [Field.div_eq_mul_inv, CommSemiring.mul_comm, show a = _ from ha ρ w g, show b = y.number ρ from hb ρ w g,
    ← Field.eq_inv_of_mul_eq_one ((CommSemiring.mul_comm ..).trans (inverts (h ρ w g)))]; rfl
theorem power (a x n) (h : Always W (Is number a x)) : Always W (Is number (Kind.power a (index.numeral n)) (x.pow n)) :=
  fun ρ w g => (Field.zpow_natCast a n).trans ((congrArg (· ^ n) (h ρ w g)).trans (x.number_pow n).symm)
theorem inverse_power (a x y n) (ha : Always W (Is number a x)) (h : Always W (Has false .zero ((x.mul y).sub .one))) :
    Always W (Is number (Kind.power a (index.neg (index.numeral n))) (y.pow n)) := fun ρ w g => by
  show a ^ (-(n : Int)) = (y.pow n).number ρ
  rw [Field.zpow_neg, Field.zpow_natCast, y.number_pow, show a = x.number ρ from ha ρ w g]
  refine (Field.eq_inv_of_mul_eq_one ?_).symm
  rw [← CommSemiring.mul_pow, CommSemiring.mul_comm, inverts (h ρ w g), Semiring.one_pow]
theorem equal (k a b x) (e : a = b) (h : Always W (Is k a x)) : Always W (Is k b x) := e ▸ h
theorem restate (k a x y) (h : Always W (Is k a x)) (e : Always W (Has k.isVector .zero (y.sub x))) :
    Always W (Is k a y) := fun ρ w g =>
  (h ρ w g).trans (agree (e ρ w g)).symm
theorem same (k a b x) (ha : Always W (Is k a x)) (hb : Always W (Is k b x)) : a = b :=
  have ⟨_, h⟩ := ha.some hb
  Kind.seen_injective fun w => (h w).1.trans (h w).2.symm

theorem assume (k s a b x y) (ha : Always W (Is k a x)) (hb : Always W (Is k b y)) (h : k.Compare s a b) :
    Always W (Has k.isVector s (y.sub x)) := fun ρ w g => by
  rw [Has, means_sub, ← ha ρ w g, ← hb ρ w g]; exact Kind.compare_iff.1 h w
theorem conclude (k s a b x y) (ha : Always W (Is k a x)) (hb : Always W (Is k b y))
    (h : Always W (Has k.isVector s (y.sub x))) : k.Compare s a b :=
  have ⟨ρ, h⟩ := h.some (Q := fun ρ w => Is k a x ρ w ∧ Is k b y ρ w) fun ρ w g => ⟨ha ρ w g, hb ρ w g⟩
  Kind.compare_iff.2 fun w => by rw [(h w).2.1, (h w).2.2, ← means_sub]; exact (h w).1
theorem absurd (v e) (goal : Prop) (h : Always W (Has v ⟨false, false, false⟩ e)) : goal :=
  have ⟨_, h⟩ := h.some h
  nomatch (h 0).1.any

theorem sum (v s t x y) (hx : Always W (Has v s x)) (hy : Always W (Has v t y)) :
    Always W (Has v (s.plus t) (x.add y)) := fun ρ w g => by rw [Has, means_add]; exact (hx ρ w g).add (hy ρ w g)
theorem product (v s t x y) (hx : Always W (Has false s x)) (hy : Always W (Has v t y)) :
    Always W (Has v (s.times t) (x.mul y)) := fun ρ w g => by rw [Has, means_mul]; exact (hx ρ w g).mul (hy ρ w g)
theorem square (s x) (h : Always W (Has false s x)) : Always W (Has false ((s.times s).meet .nonnegative) (x.mul x)) :=
  fun ρ w g => ((h ρ w g).mul (h ρ w g)).meet (Signs.of_nonnegative.2 (Semiring.pow_two (α := R) _ ▸ sq_nonneg))
theorem flip (s x y) (hx : Always W (Has false s x)) (h : Always W (Has false .zero ((x.mul y).sub .one))) :
    Always W (Has false (s.meet .nonzero) y) := fun ρ w g => (hx ρ w g).inverse (inverts (h ρ w g))
theorem factor (x y) (h : Always W (Has false .nonzero (.mul x y))) : Always W (Has false .nonzero x) := fun ρ w g =>
  Signs.of_nonzero.2 fun z => Signs.of_nonzero.1 (h ρ w g) (by rw [means_mul, z, Semiring.zero_mul])
theorem nothing (v x) (h : Always W (Has v .zero (.sub x .zero))) : Always W (Has v .zero x) := fun ρ w g =>
  Signs.of_zero.2 ((agree (h ρ w g)).trans (by cases v; exact Term.number_zero (ρ := ρ); exact zero_left w))
theorem anything (v x) : Always W (Has v .all x) := fun _ _ _ => Signs.of_all
theorem meet (v s t x) (hs : Always W (Has v s x)) (ht : Always W (Has v t x)) : Always W (Has v (s.meet t) x) :=
  fun ρ w g => (hs ρ w g).meet (ht ρ w g)
theorem weaken (v s t x) (h : Always W (Has v s x)) (e : s.among t = true) : Always W (Has v t x) :=
  fun ρ w g => (h ρ w g).among e
theorem move (v s x y) (h : Always W (Has v s x)) (e : Always W (Has v .zero (y.sub x))) : Always W (Has v s y) :=
  fun ρ w g => by rw [Has, agree (e ρ w g)]; exact h ρ w g

theorem free (vs) : Always W (Obeys (.free vs)) := fun _ _ _ => trivial
theorem inverse (i a x rest) (hi : Always W (Is number (Kind.div (number.numeral 1) a) (.var i)))
    (ha : Always W (Is number a x)) (h : number.Compare .nonzero (number.numeral 0) a) (hr : Always W (Obeys rest)) :
    Always W (Obeys (.inverse i x rest)) := fun ρ w g =>
  ⟨(congr (congrArg _ (hi ρ w g)) (ha ρ w g)).symm.trans (Field.div_mul_cancel (Ne.symm h)), hr ρ w g⟩
theorem root (i a x rest) (hi : Always W (Is number (Kind.root a) (.var i)))
    (ha : Always W (Is number a x)) (h : number.Compare .nonnegative (number.numeral 0) a) (hr : Always W (Obeys rest)) :
    Always W (Obeys (.root i x rest)) := fun ρ w g =>
  ⟨(congr (congrArg _ (hi ρ w g)) (hi ρ w g)).symm.trans ((Reals.sqrt_mul_self a h).trans (ha ρ w g)), hr ρ w g⟩
theorem identity (rules v e) (h : Always W (Obeys rules)) (c : rules.check v e = true) :
    Always W (Has v .zero e) := fun ρ w g => by
  have null (c) := Rules.null_sound (h ρ w g) (e := c)
  refine Signs.of_zero.2 ?_
  cases v
  · exact e.total_form.symm.trans (Entries.total_all null c)
  · exact (e.total_coordinates w).symm.trans (Entries.total_all null c)

theorem unsigned : Always W (Signed .nil) := fun _ _ _ _ => Signs.of_all
theorem signed (i s rest) (h : Always W (Has false s (.var i))) (hr : Always W (Signed rest)) :
    Always W (Signed (.cons i s rest)) := fun ρ w g j => by
  show Signs.Of ((i.beq j).rec (rest.of j) s) _
  cases e : i.beq j
  · exact hr ρ w g j
  · exact Nat.eq_of_beq_eq_true e ▸ h ρ w g
theorem evident (known s e) (h : Always W (Signed known)) (c : (known.evident e).among s = true) :
    Always W (Has false s e) := fun ρ w g => by
  refine Signs.Of.among (?_ : Signs.Of _ (e.number ρ)) c
  clear c
  induction e with
  | const z d =>
    have pos := Field.IsOrdered.inv_pos_iff.2 (pos_intCast_of_pos (R := R) (d + 1) (by omega))
    rw [Term.number, Field.div_eq_mul_inv]
    match z with
    | .ofNat 0 => exact Signs.of_zero.2 ((congrArg (· * _) Ring.intCast_zero).trans (Semiring.zero_mul _))
    | .ofNat (n + 1) => exact Signs.of_positive.2 (mul_pos (pos_intCast_of_pos _ (Int.ofNat_succ_pos n)) pos)
    | .negSucc n =>
      exact Signs.of_iff.2 (.inl ⟨mul_neg_of_neg_of_pos (neg_intCast_of_neg _ (Int.negSucc_lt_zero n)) pos, rfl⟩)
  | var i => exact h ρ w g i
  | add _ _ a b => exact a.add b
  | mul _ _ a b => exact a.mul b
  | _ => exact Signs.of_all
end Rule

namespace Logic
theorem yes (k r : Kind) (s a b x y) (h : r.Compare s a b) : x = k.choice r s a b x y := (@if_pos _ (_) h _ _ _).symm
theorem no (k r : Kind) (s : Signs) (a b x y) (h : r.Compare s.others a b) : y = k.choice r s a b x y :=
  (@if_neg _ (_) (fun g => (Kind.compare_iff.1 h 0).others (Kind.compare_iff.1 g 0)) _ _ _).symm
theorem natural (a n) : Kind.power a (index.numeral n) = Kind.natural a n := Field.zpow_natCast a n
theorem second (k : Kind) (a b) (h : k.Compare .nonnegative a b) : b = k.max a b := yes k k _ a b b a h
theorem first (k : Kind) (a b) (h : k.Compare ⟨true, true, false⟩ a b) : a = k.max a b := by
  by_cases g : k.Compare .nonnegative a b
  · refine Eq.trans (Kind.seen_injective fun w => ?_) (yes k k _ a b b a g)
    exact (AddCommGroup.sub_eq_zero_iff.1 (Signs.of_zero.1 ((Kind.compare_iff.1 h w).meet (Kind.compare_iff.1 g w)))).symm
  · exact (@if_neg _ (_) g _ _ _).symm
theorem root (a : R) : 0 ≤ Kind.root a := Reals.sqrt_nonneg a
theorem positive_root (a : R) (h : 0 < a) : 0 < Kind.root a := by
  refine Std.lt_of_le_of_ne (Reals.sqrt_nonneg a) fun (z : 0 = sqrt a) => Std.ne_of_lt h ?_
  rw [← Reals.sqrt_mul_self a (Std.le_of_lt h), ← z, Semiring.mul_zero]
theorem order (a b : R) : a < b ∨ a = b ∨ b < a := by grind only
theorem sign (a : R) : a < 0 ∨ 0 ≤ a := by grind only
def witness (P : R → Prop) : R := @Classical.epsilon R ⟨0⟩ P
theorem witnessed (P : R → Prop) (h : ∃ s, P s) : P (witness P) := Classical.epsilon_spec h

omit [Setting]
theorem stated (P : Prop) (h : P) : P := h
theorem having (P Q : Prop) (h : P) (then_ : P → Q) : Q := then_ h
theorem unproved (P : Prop) (h : false = true) : P := nomatch h
theorem applied (α β : Type) (f g : α → β) (a b : α) (h : f = g) (e : a = b) : f a = g b := congr h e
theorem count (a k : Int) (h : a ≤ k) : 0 ≤ k - a := by omega
theorem counted (a k : Int) : a + (k - a) = k := by omega
theorem peel (n k : Int) (h : n ≤ k) : n = k ∨ n + 1 ≤ k := by omega
theorem either (a b : Int) : b ≤ a ∨ a + 1 ≤ b := by omega

/-- An induction goes up or down, and its claim holds of all indices far enough back. -/
def Earlier : Bool → Int → Int → Prop | true, j, k => j < k | false, j, k => k < j
def Starts (up : Bool) (P : Int → Prop) : Prop := ∃ a, ∀ k, Earlier up k a → P k
theorem upwards (a : Int) (P : Int → Prop) : Starts true fun k => a ≤ k → P k :=
  ⟨a, fun _ h g => absurd g (Int.not_le.2 h)⟩
theorem downwards (a b : Int) (P : Int → Prop) : Starts false fun k => a ≤ k → k ≤ b → P k :=
  ⟨b, fun _ h _ g => absurd g (Int.not_le.2 h)⟩
theorem together (up P Q) : Starts up P → Starts up Q → Starts up fun k => P k ∧ Q k
  | ⟨a, p⟩, ⟨b, q⟩ => ⟨cond up (min a b) (max a b), fun k h => by
    constructor; apply p; rotate_left; apply q
    all_goals cases up <;> simp only [Earlier, cond] at * <;> omega⟩
theorem induction (up P) (start : Starts up P) (step : ∀ k, (∀ j, Earlier up j k → P j) → P k) (k) : P k := by
  obtain ⟨a, base⟩ := start
  suffices ∀ (n : Nat) k, Earlier up k (cond up (a + n) (a - n)) → P k from
    this ((k - a).natAbs + 1) k (by cases up <;> simp only [Earlier, cond] <;> omega)
  intro n
  induction n with
  | zero => exact fun k h => base k (by cases up <;> simpa using h)
  | succ n ih => exact fun k h => step k fun j g => ih j (by cases up <;> simp only [Earlier, cond] at * <;> omega)
theorem telescope (P : Int → Prop) (a b : Int) (h : a ≤ b) (first : P a)
    (step : ∀ j, a + 1 ≤ j → j ≤ b → P (j - 1) → P j) : P b :=
  induction true (fun k => a ≤ k → k ≤ b → P k) (upwards a _) (fun k ih low high =>
    if e : a = k then e ▸ first
    else step k (by omega) high (ih (k - 1) (Int.sub_one_lt_of_le (Int.le_refl k)) (by omega) (by omega)))
    b h (Int.le_refl b)
end Logic
end

section
open Lean Elab Tactic

/-- The theorem that a closed term is `true`. The kernel frees its memory after each. -/
def computation (test : Lean.Expr) (about : String) : CoreM Lean.Expr := do
  let name ← mkAuxDeclName `check
  let type := mkApp3 (mkConst ``Eq [1]) (mkConst ``Bool) test (mkConst ``true)
  try addDecl (.thmDecl { name, levelParams := [], type, value := reflBoolTrue })
  catch error => throwError "the proof does not show {about}:\n{error.toMessageData}"
  return mkConst name

/-- Reads a proof that is written one part to a line, each in terms of earlier lines, and gives it to
the kernel. A line is a given term, a number, an application, a variable of some type, a function, a
`∀`, or the theorem that a computation gives `true`. -/
scoped elab "replay " "[" given:term,* "]" lines:str : tactic => withMainContext do
  let mut parts ← given.getElems.mapM fun part => do instantiateMVars (← elabTerm part none)
  let mut types : List (Lean.Expr × Lean.Expr) := []
  for line in lines.getString.splitOn "\n" do
    let op :: words := line.splitOn " " | continue
    let some first := words.head? | continue
    let part := if op == "n" then mkRawNatLit first.toNat! else parts[first.toNat!]!
    let made ← match op with
      | "n" => pure part
      | "a" => pure (words.tail.foldl (fun f a => .app f parts[a.toNat!]!) part)
      | "v" => pure (.fvar (← mkFreshFVarId))
      | "c" => computation part (" ".intercalate words.tail)
      | _ =>
        let (type, body) := ((types.lookup part).get!, parts[words[1]!.toNat!]!.abstract #[part])
        pure (if op == "f" then .lam `x type body .default else .forallE `x type body .default)
    if op == "v" then types := (made, part) :: types
    parts := parts.push made
  (← getMainGoal).assign parts.back!
end
