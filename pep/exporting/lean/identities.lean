/-! Identities of rational functions with roots and inner products, by computation in the kernel.

An identity is taken apart by its inner products. Inverses and roots are then eliminated from each
coefficient, which leaves a polynomial. That is zero if it vanishes at one point whose coordinates are
powers of two so far apart that no two monomials meet (Kronecker's substitution). So the long
arithmetic is on a few large integers, where the kernel is fast. It is also faster on recursors than
on pattern matching, which is why the functions are written with them. -/
noncomputable section
open InnerSpace

/-- `const z d` is `z / (d + 1)`. A term has a meaning as a number, and one as a vector. -/
inductive Term
  | const (z : Int) (d : Nat) | var (i : Nat) | unknown (i : Nat)
  | add (a b : Term) | mul (a b : Term) | inner (a b : Term)

namespace Term
def zero := const (.ofNat 0) 0
def one := const (.ofNat 1) 0
def neg (a : Term) := mul (const (.negSucc 0) 0) a
def sub (a b : Term) := add a b.neg
def pow (a : Term) (n : Nat) : Term := n.rec one fun _ r => mul a r

mutual
def number (ρ : Nat → K × E) : Term → K
  | const z d => z / ((d + 1 : Int) : K)
  | var i | unknown i => (ρ i).1
  | add a b => a.number ρ + b.number ρ
  | mul a b => a.number ρ * b.number ρ
  | inner a b => ⟪a.vector ρ, b.vector ρ⟫
def vector (ρ : Nat → K × E) : Term → E
  | unknown i => (ρ i).2
  | add a b => a.vector ρ + b.vector ρ
  | mul a b => a.number ρ • b.vector ρ
  | _ => 0
end

variable {ρ : Nat → K × E}
theorem number_whole (z : Int) : (const z 0).number ρ = z := by
  simp [number, Ring.intCast_one, Field.div_eq_mul_inv, Field.inv_one, Semiring.mul_one]
theorem number_zero : zero.number ρ = 0 := (number_whole 0).trans Ring.intCast_zero
theorem number_one : one.number ρ = 1 := (number_whole 1).trans Ring.intCast_one
theorem number_minus : (const (.negSucc 0) 0).number ρ = -1 :=
  (number_whole (-1)).trans (by rw [Ring.intCast_neg, Ring.intCast_one])
theorem number_pow (a : Term) (n : Nat) : (a.pow n).number ρ = a.number ρ ^ n := by
  induction n with
  | zero => exact number_one.trans (Semiring.pow_zero _).symm
  | succ n ih => rw [Semiring.pow_succ, ← ih, CommSemiring.mul_comm]; rfl
end Term

namespace Kronecker
/-- `x` is a sum of terms `c * y`, and `z` of `c * B ^ k`, with `ok k y` and `Σ |c| ≤ n`. -/
inductive Digits (B : Int) (ok : Nat → K → Prop) : Nat → Int → K → Prop
  | nil (n) : Digits B ok n 0 0
  | cons {n z x k y} (c : Int) {n' z' x'} : ok k y → Digits B ok n z x →
      c.natAbs + n ≤ n' → z' = c * B ^ k + z → x' = c * y + x → Digits B ok n' z' x'

variable {B : Int} {p q r : Nat → K → Prop} {m n : Nat} {z t : Int} {x y : K}
theorem Digits.weaken (h : Digits B p n z x) (hp : ∀ k y, p k y → q k y) (hn : n ≤ m) :
    Digits B q m z x := by
  induction h generalizing m with
  | nil => exact .nil _
  | cons c ok _ le ez ex ih => exact .cons c (hp _ _ ok) (ih (Nat.le_refl _)) (by omega) ez ex
theorem Digits.add (h : Digits B p n z x) (g : Digits B p m t y) : Digits B p (n + m) (z + t) (x + y) := by
  induction h with
  | nil => simpa [AddCommMonoid.zero_add] using g.weaken (fun _ _ => id) (Nat.le_add_left ..)
  | cons c ok _ le ez ex ih => exact .cons c ok ih (by omega) (by omega) (by rw [ex, Semiring.add_assoc])
theorem Digits.shift (g : Digits B q m t y) (c : Int) (k : Nat) (u : K)
    (h : ∀ l v, q l v → r (k + l) (u * v)) : Digits B r (c.natAbs * m) (c * B ^ k * t) (c * u * y) := by
  induction g with
  | nil => simpa [Semiring.mul_zero] using .nil _
  | cons d ok _ le ez ex ih =>
    refine .cons (c * d) (h _ _ ok) ih ?_ ?_ ?_
    · rw [Int.natAbs_mul, ← Nat.mul_add]; exact Nat.mul_le_mul_left _ le
    · rw [ez, Int.pow_add, Int.mul_add]; ac_rfl
    · rw [ex, Ring.intCast_mul]; grobner
theorem Digits.mul (h : Digits B p n z x) (g : Digits B q m t y)
    (both : ∀ k u, p k u → ∀ l v, q l v → r (k + l) (u * v)) : Digits B r (n * m) (z * t) (x * y) := by
  induction h with
  | nil => simpa [Semiring.zero_mul] using .nil _
  | cons c ok _ le ez ex ih =>
    rw [ez, ex, Int.add_mul, Semiring.right_distrib]
    exact ((g.shift c _ _ (both _ _ ok)).add ih).weaken (fun _ _ => id)
      (by rw [← Nat.add_mul]; exact Nat.mul_le_mul_right _ le)
theorem Digits.last {φ : Nat → K} {T : Nat} (h : Digits B (fun k y => k < T + 1 ∧ y = φ k) n z x) :
    ∃ (c : Int) (m : Nat) (t : Int) (y : K), c.natAbs + m ≤ n ∧ z = c + B * t ∧ x = c * φ 0 + y ∧
      Digits B (fun k y => k < T ∧ y = φ (k + 1)) m t y := by
  induction h with
  | nil => exact ⟨0, 0, 0, 0, by omega, by simp, by rw [Ring.intCast_zero]; grobner, .nil _⟩
  | @cons _ _ _ k _ d _ _ _ ok _ le ez ex ih =>
    obtain ⟨c, m, t, y, le', rfl, rfl, rest⟩ := ih
    obtain ⟨low, rfl⟩ := ok
    subst ez ex
    cases k with
    | zero => exact ⟨d + c, m, t, y, by omega, by simp; omega, by rw [Ring.intCast_add]; grobner, rest⟩
    | succ k =>
      exact ⟨c, d.natAbs + m, d * B ^ k + t, d * φ (k + 1) + y, by omega,
        by rw [Int.pow_succ, Int.mul_add]; ac_rfl, by grobner,
        .cons d ⟨by omega, rfl⟩ rest (Nat.le_refl _) rfl rfl⟩
theorem Digits.zero {φ : Nat → K} (T : Nat) (h : Digits B (fun k y => k < T ∧ y = φ k) n z x)
    (small : n < B) (hz : z = 0) : x = 0 := by
  induction T generalizing φ n z x with
  | zero => cases h with | nil => rfl | cons _ ok => omega
  | succ T ih =>
    obtain ⟨c, m, t, y, le, e, rfl, rest⟩ := h.last
    obtain rfl : c = 0 :=
      Int.eq_zero_of_dvd_of_natAbs_lt_natAbs (d := B) ⟨-t, by rw [Int.mul_neg]; omega⟩ (by omega)
    rw [ih rest (by omega) ((Int.mul_eq_zero.1 (by omega : B * t = 0)).resolve_left (by omega)),
      Ring.intCast_zero, Semiring.zero_mul, Semiring.add_zero]

/-- The exponents `m` of the variables `vs`, as the digits of one number. -/
def code (top m : Nat → Nat) (vs : List Nat) : Nat :=
  vs.rec 0 fun v _ r => (m v).add ((top v).succ.mul r)
def monomial (ρ : Nat → K) (m : Nat → Nat) : List Nat → K
  | [] => 1 | v :: vs => ρ v ^ m v * monomial ρ m vs
def decode (ρ : Nat → K) (top : Nat → Nat) (k : Nat) : List Nat → K
  | [] => 1 | v :: vs => ρ v ^ (k % (top v + 1)) * decode ρ top (k / (top v + 1)) vs
def unit (i v : Nat) : Nat := (i.beq v).rec 0 1
def count (i : Nat) (vs : List Nat) : Nat := vs.rec 0 fun v _ r => (unit i v).add r

variable {ρ : Nat → K} {top : Nat → Nat}
theorem code_cons (m v vs) : code top m (v :: vs) = m v + (top v + 1) * code top m vs := rfl
theorem code_add (a b : Nat → Nat) (vs) : code top a vs + code top b vs = code top (fun v => a v + b v) vs ∧
    monomial ρ a vs * monomial ρ b vs = monomial ρ (fun v => a v + b v) vs := by
  induction vs with
  | nil => exact ⟨rfl, Semiring.mul_one _⟩
  | cons v vs ih =>
    simp only [code_cons, monomial, ← ih.1, ← ih.2, Semiring.pow_add, Nat.mul_add]
    exact ⟨by omega, by grobner⟩
theorem code_zero (vs) : code top (fun _ => 0) vs = 0 ∧ monomial ρ (fun _ => 0) vs = 1 := by
  induction vs with
  | nil => exact ⟨rfl, rfl⟩
  | cons v vs ih => simp [code_cons, monomial, ih, Semiring.pow_zero, Semiring.mul_one]
theorem monomial_unit (i vs) : monomial ρ (unit i) vs = ρ i ^ count i vs := by
  induction vs with
  | nil => exact (Semiring.pow_zero _).symm
  | cons v vs ih =>
    show _ * _ = _ ^ (unit i v + count i vs)
    rw [Semiring.pow_add, ih, unit]
    cases h : i.beq v
    · simp [Semiring.pow_zero]
    · rw [Nat.eq_of_beq_eq_true h]
theorem decode_code {m : Nat → Nat} (h : ∀ v, m v ≤ top v) (vs) :
    code top m vs < code top top vs + 1 ∧ monomial ρ m vs = decode ρ top (code top m vs) vs := by
  induction vs with
  | nil => exact ⟨Nat.one_pos, rfl⟩
  | cons v vs ih =>
    have low := Nat.lt_succ_of_le (h v)
    have := Nat.mul_le_mul_left (top v + 1) (Nat.le_of_lt_succ ih.1)
    simp only [code_cons, monomial, decode, ih.2]
    rw [Nat.add_mul_mod_self_left, Nat.add_mul_div_left _ _ (Nat.succ_pos _), Nat.mod_eq_of_lt low,
      Nat.div_eq_of_lt low, Nat.zero_add]
    exact ⟨by omega, rfl⟩
end Kronecker

namespace Term
open Kronecker
variable {ρ : Nat → K × E}

def degree (v : Nat) (e : Term) : Nat :=
  e.rec (fun _ _ => 0) (unit · v) (fun _ => 0) (fun _ _ a b => a.add (b.sub a)) (fun _ _ => Nat.add)
    fun _ _ _ _ => 0
def norm (e : Term) : Nat :=
  e.rec (fun z _ => z.natAbs) (fun _ => 1) (fun _ => 0) (fun _ _ => Nat.add) (fun _ _ => Nat.mul)
    fun _ _ _ _ => 0
def value (point : Nat → Int) (e : Term) : Int :=
  e.rec (fun z _ => z) point (fun _ => 0) (fun _ _ => Int.add) (fun _ _ => Int.mul) fun _ _ _ _ => 0
/-- Whether a term is a polynomial in `vs` with whole coefficients. -/
def polynomial (vs : List Nat) (e : Term) : Bool :=
  e.rec (fun _ d => d.beq 0) (fun i => (count i vs).beq 1) (fun _ => false)
    (fun _ _ a b => a.rec false b) (fun _ _ a b => a.rec false b) fun _ _ _ _ => false
def vanishes (vs : List Nat) (e : Term) : Bool :=
  e.polynomial vs && (e.value fun i =>
    .ofNat (Nat.shiftLeft 1 (e.norm.log2.succ.mul (code (degree · e) (unit i) vs)))).natAbs.beq 0

theorem both {a b : Bool} (h : (a.rec false b : Bool) = true) : a = true ∧ b = true := by
  cases a; cases h; exact ⟨rfl, h⟩
theorem degree_add (v a b) : degree v (add a b) = degree v a + (degree v b - degree v a) := rfl
theorem degree_mul (v a b) : degree v (mul a b) = degree v a + degree v b := rfl

theorem digits (B : Int) (top vs) (e : Term) (h : e.polynomial vs = true) :
    Digits B (fun k y => ∃ m : Nat → Nat, (∀ v, m v ≤ degree v e) ∧ k = code top m vs ∧
      y = monomial (fun i => (ρ i).1) m vs) e.norm (e.value fun i => B ^ code top (unit i) vs) (e.number ρ) := by
  induction e with
  | const z d =>
    cases Nat.eq_of_beq_eq_true h
    exact .cons (k := 0) (y := 1) z ⟨fun _ => 0, fun _ => Nat.le_refl _, (code_zero (ρ := fun i => (ρ i).1) vs).1.symm,
      (code_zero (top := top) vs).2.symm⟩ (.nil 0) (Nat.le_refl _) (by simp [value]) (by rw [number_whole]; grobner)
  | var i =>
    refine .cons 1 ⟨unit i, fun _ => Nat.le_refl _, rfl, rfl⟩ (.nil 0) (Nat.le_refl _) (by simp [value]) ?_
    rw [monomial_unit, Nat.eq_of_beq_eq_true h, Ring.intCast_one, number]; grobner
  | add a b ha hb =>
    refine ((ha (both h).1).weaken ?_ (Nat.le_refl _)).add ((hb (both h).2).weaken ?_ (Nat.le_refl _)) <;>
      exact fun k y ⟨m, le, e⟩ => ⟨m, fun v => by have := le v; rw [degree_add]; omega, e⟩
  | mul a b ha hb =>
    refine (ha (both h).1).mul (hb (both h).2) ?_
    rintro _ _ ⟨m, le, rfl, rfl⟩ _ _ ⟨m', le', rfl, rfl⟩
    exact ⟨_, fun v => Nat.add_le_add (le v) (le' v), code_add m m' vs⟩
  | _ => cases h

theorem vanishes_sound {vs} {e : Term} (h : e.vanishes vs = true) : e.number ρ = 0 := by
  obtain ⟨whole, h⟩ := Bool.and_eq_true_iff.1 h
  refine Digits.zero (φ := (decode (fun i => (ρ i).1) (degree · e) · vs)) _
    ((digits (2 ^ e.norm.log2.succ : Nat) (degree · e) vs e whole).weaken
      (fun k y ⟨m, le, hk, hy⟩ => hk ▸ hy ▸ decode_code le vs) (Nat.le_refl _))
    (Int.ofNat_lt.2 Nat.lt_log2_self) ?_
  rw [← Int.natAbs_eq_zero.1 (Nat.eq_of_beq_eq_true h)]
  congr; funext i
  rw [← Int.natCast_pow, ← Nat.pow_mul, ← Nat.one_shiftLeft]; rfl

/-- A common denominator of the constants, and the term times that. -/
def bottom (e : Term) : Nat :=
  e.rec (fun _ => Nat.succ) (fun _ => 1) (fun _ => 1) (fun _ _ a b => a.mul (b.div (a.gcd b)))
    (fun _ _ => Nat.mul) fun _ _ _ _ => 1
def scaled (n : Nat) (e : Term) : Term := (n.beq 1).rec (mul (const (.ofNat n) 0) e) e
def whole (e : Term) : Term :=
  e.rec (fun z _ => const z 0) var unknown
    (fun a b x y => (a.bottom.beq b.bottom).rec (add (scaled (b.bottom.div (a.bottom.gcd b.bottom)) x)
      (scaled (a.bottom.div (a.bottom.gcd b.bottom)) y)) (add x y))
    (fun _ _ => mul) fun a b _ _ => inner a b

theorem number_scaled (n e) : (scaled n e).number ρ = (n : Int) * e.number ρ := by
  unfold scaled; cases h : n.beq 1
  · exact congrArg (· * _) (number_whole _)
  · simp [Nat.eq_of_beq_eq_true h, Ring.intCast_one, Semiring.one_mul]
theorem number_of_whole (e : Term) : 0 < e.bottom ∧ e.whole.number ρ = (e.bottom : Int) * e.number ρ := by
  induction e with
  | const z d =>
    have := OrderedRing.pos_intCast_of_pos (R := K) (d + 1) (by omega)
    refine ⟨Nat.succ_pos _, (number_whole z).trans ?_⟩
    rw [number, CommSemiring.mul_comm]; exact (Field.div_mul_cancel (Std.ne_of_lt this).symm).symm
  | add a b ha hb =>
    have same : a.bottom * (b.bottom / a.bottom.gcd b.bottom) = b.bottom * (a.bottom / a.bottom.gcd b.bottom) := by
      rw [← Nat.mul_div_assoc _ (Nat.gcd_dvd_right ..), ← Nat.mul_div_assoc _ (Nat.gcd_dvd_left ..), Nat.mul_comm]
    refine ⟨Nat.mul_pos ha.1 (Nat.div_gcd_pos_of_pos_right _ hb.1), ?_⟩
    show number ρ ((a.bottom.beq b.bottom).rec (add (scaled (_ / _) a.whole) (scaled (_ / _) b.whole))
      (add a.whole b.whole)) = ((a.bottom * (b.bottom / a.bottom.gcd b.bottom) : Nat) : Int) * _
    cases h : a.bottom.beq b.bottom <;> simp only [number, number_scaled, ha.2, hb.2, Semiring.left_distrib]
    · conv => rhs; rhs; rw [same]
      simp only [Int.natCast_mul, Ring.intCast_mul]; grobner
    · rw [Nat.eq_of_beq_eq_true h, Nat.gcd_self, Nat.div_self hb.1, Nat.mul_one]
  | mul a b ha hb =>
    refine ⟨Nat.mul_pos ha.1 hb.1, ?_⟩
    show a.whole.number ρ * b.whole.number ρ = ((a.bottom * b.bottom : Nat) : Int) * (_ * _)
    rw [ha.2, hb.2, Int.natCast_mul, Ring.intCast_mul]; grobner
  | _ => exact ⟨Nat.one_pos, ((congrArg (· * _) Ring.intCast_one).trans (Semiring.one_mul _)).symm⟩

/-- Where the variable `i` is the inverse of `f`: the term times a power of `f`, without `i`. -/
def raised (f : Term) (n : Nat) (e : Term) : Term := n.rec e fun m _ => mul (mul f (f.pow m)) e
def cleared (i : Nat) (f e : Term) : Term :=
  e.rec const (fun j => (j.beq i).rec (var j) one) unknown
    (fun a b x y => ((degree i (add a b)).beq 0).rec
      (add (raised f ((degree i b).sub (degree i a)) x) (raised f ((degree i a).sub (degree i b)) y)) (add a b))
    (fun a b x y => ((degree i (mul a b)).beq 0).rec (mul x y) (mul a b)) fun a b _ _ => inner a b

theorem number_raised (f n e) : (raised f n e).number ρ = f.number ρ ^ n * e.number ρ := by
  cases n
  · rw [Semiring.pow_zero, Semiring.one_mul]; rfl
  · rw [← number_pow]; rfl
theorem number_cleared {i f} (h : (ρ i).1 * f.number ρ = 1) (e : Term) :
    (cleared i f e).number ρ = f.number ρ ^ degree i e * e.number ρ := by
  have plain {e : Term} (h : (degree i e).beq 0 = true) : e.number ρ = f.number ρ ^ degree i e * e.number ρ := by
    rw [Nat.eq_of_beq_eq_true h, Semiring.pow_zero, Semiring.one_mul]
  induction e with
  | var j =>
    show number ρ ((j.beq i).rec (var j) one) = _ ^ ((j.beq i).rec 0 1 : Nat) * (ρ j).1
    cases e : j.beq i
    · simp only [Semiring.pow_zero, Semiring.one_mul, number]
    · simp only [Nat.eq_of_beq_eq_true e, number_one, Semiring.pow_one, ← h, CommSemiring.mul_comm]
  | add a b ha hb =>
    show number ρ (((degree i (add a b)).beq 0).rec
      (add (raised f (_ - _) (cleared i f a)) (raised f (_ - _) (cleared i f b))) (add a b)) = _
    cases e : (degree i (add a b)).beq 0
    · simp only [number, number_raised, ha, hb, ← Semiring.mul_assoc, ← Semiring.pow_add,
        Semiring.left_distrib, degree_add]
      congr 3 <;> omega
    · exact plain e
  | mul a b ha hb =>
    show number ρ (((degree i (mul a b)).beq 0).rec (mul (cleared i f a) (cleared i f b)) (mul a b)) = _
    cases e : (degree i (mul a b)).beq 0
    · simp only [number, ha, hb, degree_mul, Semiring.pow_add]; grobner
    · exact plain e
  | _ => exact plain rfl

/-- Where the variable `i` is a square root of `p`: the term as `a + i * b`. -/
def isZero (e : Term) : Bool := e.rec (fun z _ => z.natAbs.beq 0) (fun _ => false) (fun _ => false)
  (fun _ _ _ _ => false) (fun _ _ _ _ => false) fun _ _ _ _ => false
def plus (a b : Term) : Term := a.isZero.rec (b.isZero.rec (add a b) a) b
def times (a b : Term) : Term := a.isZero.rec (b.isZero.rec (mul a b) b) a
def halves (i : Nat) (p e : Term) : Term × Term :=
  e.rec (fun z d => (const z d, zero)) (fun j => (j.beq i).rec (var j, zero) (zero, one))
    (fun j => (unknown j, zero))
    (fun a b x y => ((degree i (add a b)).beq 0).rec (plus x.1 y.1, plus x.2 y.2) (add a b, zero))
    (fun a b x y => ((degree i (mul a b)).beq 0).rec
      (plus (times x.1 y.1) (times p (times x.2 y.2)), plus (times x.1 y.2) (times x.2 y.1)) (mul a b, zero))
    fun a b _ _ => (inner a b, zero)

theorem number_isZero {e : Term} (h : e.isZero = true) : e.number ρ = 0 := by
  cases e with
  | const z d =>
    rw [Int.natAbs_eq_zero.1 (Nat.eq_of_beq_eq_true h), number, Ring.intCast_zero, Field.div_eq_mul_inv,
      Semiring.zero_mul]
  | _ => cases h
theorem number_plus (a b) : (plus a b).number ρ = a.number ρ + b.number ρ ∧
    (times a b).number ρ = a.number ρ * b.number ρ := by
  unfold plus times
  cases ha : a.isZero <;> cases hb : b.isZero <;>
    simp only [number, number_isZero, ha, hb, Semiring.add_zero, AddCommMonoid.zero_add, Semiring.mul_zero,
      Semiring.zero_mul, and_self]
theorem number_halves {i p} (h : (ρ i).1 * (ρ i).1 = p.number ρ) (e : Term) :
    e.number ρ = (halves i p e).1.number ρ + (ρ i).1 * (halves i p e).2.number ρ := by
  have plain (e : Term) : e.number ρ = e.number ρ + (ρ i).1 * zero.number ρ := by
    rw [number_zero, Semiring.mul_zero, Semiring.add_zero]
  induction e with
  | var j =>
    rw [show halves i p (var j) = (j.beq i).rec (var j, zero) (zero, one) from rfl]
    cases e : j.beq i
    · exact plain _
    · simp only [Nat.eq_of_beq_eq_true e, number_zero, number_one, number]; grobner
  | add a b ha hb =>
    rw [show halves i p (add a b) = ((degree i (add a b)).beq 0).rec
      (plus (halves i p a).1 (halves i p b).1, plus (halves i p a).2 (halves i p b).2) (add a b, zero) from rfl]
    cases (degree i (add a b)).beq 0
    · simp only [number_plus, number]; clear plain; grobner
    · exact plain _
  | mul a b ha hb =>
    rw [show halves i p (mul a b) = ((degree i (mul a b)).beq 0).rec (let x := halves i p a; let y := halves i p b
      (plus (times x.1 y.1) (times p (times x.2 y.2)), plus (times x.1 y.2) (times x.2 y.1))) (mul a b, zero) from rfl]
    cases (degree i (mul a b)).beq 0
    · simp only [number_plus, number]; clear plain; grobner
    · exact plain _
  | _ => exact plain _
end Term

/-- What defines each inverse and root, newest first, and then the other variables. -/
inductive Rules | free (vs : List Nat) | inverse (i : Nat) (f : Term) (rest : Rules) | root (i : Nat) (p : Term) (rest : Rules)

def Rules.Hold (ρ : Nat → K × E) : Rules → Prop
  | free _ => True
  | inverse i f rest => (ρ i).1 * f.number ρ = 1 ∧ rest.Hold ρ
  | root i p rest => (ρ i).1 * (ρ i).1 = p.number ρ ∧ rest.Hold ρ

def Rules.null (rules : Rules) : Term → Bool :=
  rules.rec (fun vs e => e.isZero.rec (((e.bottom.beq 1).rec e.whole e : Term).vanishes vs) true)
    (fun i f _ r e => r (.cleared i f e)) fun i p _ r e => (r (Term.halves i p e).1).rec false (r (Term.halves i p e).2)

theorem Rules.null_sound {ρ : Nat → K × E} {rules : Rules} (h : rules.Hold ρ) {e : Term} :
    rules.null e = true → e.number ρ = 0 := by
  induction rules generalizing e with
  | free vs =>
    show e.isZero.rec (((e.bottom.beq 1).rec e.whole e : Term).vanishes vs) true = true → _
    cases z : e.isZero
    · cases e.bottom.beq 1
      · intro c
        have ⟨pos, whole⟩ := e.number_of_whole (ρ := ρ)
        exact (Field.of_mul_eq_zero (whole ▸ Term.vanishes_sound c)).resolve_left
          (Std.ne_of_lt (OrderedRing.pos_intCast_of_pos _ (by omega))).symm
      · exact Term.vanishes_sound
    · exact fun _ => Term.number_isZero z
  | inverse i f rest ih =>
    refine fun c => (Field.of_mul_eq_zero (Term.number_cleared h.1 e ▸ ih h.2 c)).resolve_left fun z => ?_
    exact Field.zero_ne_one (α := K) (by rw [← h.1, Field.of_pow_eq_zero _ _ z, Semiring.mul_zero])
  | root i p rest ih =>
    intro c
    rw [Term.number_halves h.1 e, ih h.2 (Term.both c).1, ih h.2 (Term.both c).2, Semiring.mul_zero,
      Semiring.add_zero]

/-- The coefficient of each of some things that are known by two numbers, in their order. -/
inductive Entries | nil | cons (i j : Nat) (c : Term) (rest : Entries)

namespace Entries
def total (ρ : Nat → K × E) (basis : Nat → Nat → K) : Entries → K
  | nil => 0 | cons i j c rest => c.number ρ * basis i j + rest.total ρ basis
def merge (p : Entries) : Entries → Entries :=
  p.rec id fun i j c rest go q => q.rec (cons i j c rest) fun k l d rest' later =>
    (i.beq k).rec ((i.ble k).rec (cons k l d later) (cons i j c (go (cons k l d rest'))))
      ((j.beq l).rec ((j.ble l).rec (cons k l d later) (cons i j c (go (cons k l d rest'))))
        (cons i j (c.add d) (go rest')))
def scale (a : Term) (p : Entries) : Entries := p.rec nil fun i j c _ => cons i j (a.mul c)
def row (i : Nat) (c : Term) (q : Entries) : Entries :=
  q.rec nil fun j _ d _ r => (i.ble j).rec (cons i.succ j.succ (c.mul d) r) (cons j.succ i.succ (c.mul d) r)
def products (p q : Entries) : Entries := p.rec nil fun i _ c _ r => merge (row i c q) r
def all (ok : Term → Bool) (p : Entries) : Bool := p.rec true fun _ _ c _ r => (ok c).rec false r

/-- 1, the unknown numbers, and the inner products of the unknown vectors. -/
def gram (ρ : Nat → K × E) : Nat → Nat → K
  | 0, _ => 1 | i + 1, 0 => (ρ i).1 | i + 1, j + 1 => ⟪(ρ i).2, (ρ j).2⟫

variable {ρ : Nat → K × E} {basis : Nat → Nat → K}
theorem total_merge (p q) : (merge p q).total ρ basis = p.total ρ basis + q.total ρ basis := by
  induction p generalizing q with
  | nil => exact (AddCommMonoid.zero_add _).symm
  | cons i j c rest go =>
    induction q with
    | nil => exact (Semiring.add_zero _).symm
    | cons k l d rest' later =>
      have first : (cons i j c (merge rest (cons k l d rest'))).total ρ basis =
        (cons i j c rest).total ρ basis + (cons k l d rest').total ρ basis := by
        rw [total, go]; simp only [total]; grobner
      have second : (cons k l d (merge (cons i j c rest) rest')).total ρ basis =
        (cons i j c rest).total ρ basis + (cons k l d rest').total ρ basis := by
        rw [total, later]; simp only [total]; grobner
      show total ρ basis ((i.beq k).rec ((i.ble k).rec _ _) ((j.beq l).rec ((j.ble l).rec _ _)
        (cons i j (c.add d) (merge rest rest')))) = _
      cases hi : i.beq k
      · cases i.ble k; exact second; exact first
      cases hj : j.beq l
      · cases j.ble l; exact second; exact first
      simp only [total, go, Term.number, Nat.eq_of_beq_eq_true hi, Nat.eq_of_beq_eq_true hj,
        Semiring.right_distrib]; grobner
theorem total_scale (a p) : (scale a p).total ρ basis = a.number ρ * p.total ρ basis := by
  induction p with
  | nil => exact (Semiring.mul_zero _).symm
  | cons i j c rest ih => rw [total, Semiring.left_distrib, ← ih, ← Semiring.mul_assoc]; rfl
theorem total_row (i c q) :
    (row i c q).total ρ (gram ρ) = c.number ρ * q.total ρ fun j _ => ⟪(ρ j).2, (ρ i).2⟫ := by
  induction q with
  | nil => exact (Semiring.mul_zero _).symm
  | cons j l d rest ih =>
    show total ρ _ ((i.ble j).rec (cons _ _ _ (row i c rest)) (cons _ _ _ (row i c rest))) = _
    cases i.ble j <;>
      simp only [total, gram, ih, Term.number, Semiring.left_distrib, Semiring.mul_assoc, symm (ρ i).2]
theorem total_products {q} {v : E} (h : ∀ w, q.total ρ (fun j _ => ⟪(ρ j).2, w⟫) = ⟪v, w⟫) (p) :
    (products p q).total ρ (gram ρ) = p.total ρ fun i _ => ⟪(ρ i).2, v⟫ := by
  induction p with
  | nil => rfl
  | cons i j c rest ih => exact (total_merge ..).trans (by rw [total_row, h, symm, total, ← ih]; rfl)
theorem total_all {ok} (h : ∀ c, ok c = true → c.number ρ = 0) {p} : all ok p = true → p.total ρ basis = 0 := by
  induction p with
  | nil => exact fun _ => rfl
  | cons i j c rest ih =>
    intro e; rw [total, h c (Term.both e).1, ih (Term.both e).2, Semiring.zero_mul, Semiring.add_zero]
end Entries

namespace Term
open Entries
variable {ρ : Nat → K × E}
def coordinates (e : Term) : Entries :=
  e.rec (fun _ _ => nil) (fun _ => nil) (cons · 0 one nil) (fun _ _ => merge) (fun a _ _ => scale a)
    fun _ _ _ _ => nil
def form (e : Term) : Entries :=
  e.rec (fun z d => cons 0 0 (const z d) nil) (fun i => cons 0 0 (var i) nil) (fun i => cons i.succ 0 one nil)
    (fun _ _ => merge) (fun a _ _ => scale a) fun a b _ _ => products a.coordinates b.coordinates

theorem total_coordinates (e : Term) (w : E) :
    e.coordinates.total ρ (fun i _ => ⟪(ρ i).2, w⟫) = ⟪e.vector ρ, w⟫ := by
  induction e with
  | unknown i => show one.number ρ * _ + 0 = _; rw [number_one, Semiring.one_mul, Semiring.add_zero]; rfl
  | add a b ha hb => rw [vector, add_left, ← ha, ← hb]; exact total_merge ..
  | mul a b _ hb => rw [vector, smul_left, ← hb]; exact total_scale ..
  | _ => exact (zero_left w).symm
theorem total_form (e : Term) : e.form.total ρ (gram ρ) = e.number ρ := by
  induction e with
  | unknown i => show one.number ρ * _ + 0 = _; rw [number_one, Semiring.one_mul, Semiring.add_zero]; rfl
  | add a b ha hb => rw [number, ← ha, ← hb]; exact total_merge ..
  | mul a b _ hb => rw [number, ← hb]; exact total_scale ..
  | inner a b => exact (total_products b.total_coordinates _).trans (a.total_coordinates _)
  | _ => exact (Semiring.add_zero _).trans (Semiring.mul_one _)
end Term
end
