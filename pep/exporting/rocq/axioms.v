(* A proof of each axiom of the kernel, under its name, and of each of the printer's own.
   A file gets only the paragraphs that it uses, so none may rest on another. *)

(* square *)
Lemma square (E : Space) (u : E) : 0 <= sqnorm u.
Proof. apply inner_positive. Qed.

(* zero vector *)
Lemma zero_vector (E : Space) (u v : E) : u = zero E -> 0 = inner u v.
Proof. intros ->. now rewrite inner_zero. Qed.

(* no length *)
Lemma no_length (E : Space) (u : E) : sqnorm u <= 0 -> u = zero E.
Proof.
  unfold sqnorm. intros U. apply inner_separates. intros v. rewrite inner_zero.
  generalize (inner_positive _ v) (inner_positive _ ((inner v v + 1) * u + (- inner u v)%R * v)%V).
  rewrite inner_plus, !inner_times, !(inner_symmetric _ _ (plus _ _)), !inner_plus, !inner_times.
  rewrite (inner_symmetric _ v u), (Rle_antisym _ _ U (inner_positive _ u)). intros V W.
  apply Rsqr_0_uniq, Rle_antisym; [|apply Rle_0_sqr]. unfold Rsqr.
  apply (Rmult_le_reg_l (inner v v + 2)); lra.
Qed.

(* two by two *)
Lemma two_by_two (E : Space) a b c (u v : E) :
  0 <= a -> 0 <= c -> b * b <= a * c -> 0 <= a * sqnorm u + 2 * b * inner u v + c * sqnorm v.
Proof.
  unfold sqnorm. intros A C B. generalize (inner_positive _ v) (inner_positive _ (a * u + b * v)%V).
  rewrite inner_plus, !inner_times, !(inner_symmetric _ _ (plus _ _)), !inner_plus, !inner_times.
  rewrite (inner_symmetric _ v u). intros V W. destruct A as [A|<-]; [|assert (b = 0) as -> by nra; nra].
  apply (Rmult_le_reg_l a); trivial. generalize (Rmult_le_compat_r _ _ _ V B). lra.
Qed.

(* root *)
Lemma root_is x y : 0 <= y -> y * y = x -> sqrt x = y.
Proof. intros H <-. now apply sqrt_square. Qed.

(* no smaller square *)
Lemma no_smaller_square x y : 0 <= x -> y * y <= x * x -> 0 <= x + y.
Proof. nra. Qed.

(* larger square *)
Lemma larger_square x y : 0 <= x -> y * y < x * x -> 0 < x + y.
Proof. nra. Qed.

(* other square *)
Lemma other_square x y : y * y <> x * x -> 0 <> x + y.
Proof. intros H G. apply H. replace y with (- x) by lra. ring. Qed.

(* equal *)
Lemma equal (x y : R) : x = y -> x = y.
Proof. trivial. Qed.

(* whole *)
Lemma below_zero n : (n < 0 -> n <= -1)%Z.
Proof. lia. Qed.

(* power *)
Lemma power b n : 0 < b -> 0 < powerRZ b n.
Proof. apply powerRZ_lt. Qed.

(* power of 0 *)
Lemma power_of_0 n : (0 < n)%Z -> powerRZ 0 n = 0.
Proof. destruct n; try easy. intros _. apply pow_i, Pos2Nat.is_pos. Qed.

(* power of 1 *)
Lemma power_of_1 n : powerRZ 1 n = 1.
Proof. apply powerRZ_R1. Qed.

(* exponents *)
Lemma exponents b m e n : 0 < b -> powerRZ b (m + e * n) = powerRZ b m * powerRZ (powerRZ b n) e.
Proof.
  intros H. rewrite powerRZ_add by lra. f_equal. destruct e, n; simpl;
    now rewrite ?pow1, ?Rinv_1, ?pow_inv, ?Rinv_inv, <- ?pow_mult, ?Pos2Nat.inj_mul, 1?Nat.mul_comm.
Qed.

(* bases *)
Lemma bases a b e n : 0 < a -> 0 < b -> powerRZ (a * powerRZ b e) n = powerRZ a n * powerRZ (powerRZ b n) e.
Proof.
  intros _ _. rewrite powerRZ_mult. f_equal.
  destruct e, n; simpl; now rewrite ?pow1, ?Rinv_1, ?pow_inv, <- ?pow_mult, 1?Nat.mul_comm.
Qed.

(* even power *)
Lemma even_power b m n : 0 < b -> powerRZ (- b) (m + 2 * n) = powerRZ (- b) m * powerRZ b (2 * n).
Proof.
  intros H. rewrite powerRZ_add by lra. f_equal.
  destruct n; simpl; trivial; now rewrite Pos2Nat.inj_xO, !pow_sqr, Rmult_opp_opp.
Qed.

(* Bernoulli *)
Lemma bernoulli a b n : 0 < a -> 0 < b -> (0 <= n)%Z -> powerRZ a n * (1 + n * (b / a - 1)) <= powerRZ b n.
Proof.
  intros A B <-%Z2Nat.id. rewrite <- !pow_powerRZ, <- INR_IZR_INZ.
  generalize (Rdiv_lt_0_compat _ _ B A). replace b with (a * (b / a)) at 3 by (field; lra).
  generalize (b / a). intros q H. rewrite Rpow_mult_distr. apply Rmult_le_compat_l; [apply pow_le; lra|].
  induction (Z.to_nat n) as [|i IH]; [simpl; lra|]. rewrite S_INR. simpl.
  generalize (Rmult_le_pos _ _ (pos_INR i) (Rle_0_sqr (q - 1))) (Rmult_le_compat_l _ _ _ (Rlt_le _ _ H) IH).
  unfold Rsqr. lra.
Qed.

(* range (-, -) *)
Lemma range_nn (x : R) : exists s, True /\ x = s.
Proof. now exists x. Qed.

(* range (low, -) *)
Lemma range_on x a : a < x -> exists s, 0 < s /\ x = a + s.
Proof. exists (x - a); lra. Qed.

(* range [low, -) *)
Lemma range_cn x a : a <= x -> exists s, 0 <= s /\ x = a + s.
Proof. exists (x - a); lra. Qed.

(* range (-, high) *)
Lemma range_no x b : x < b -> exists s, 0 < s /\ x = b - s.
Proof. exists (b - x); lra. Qed.

(* range (-, high] *)
Lemma range_nc x b : x <= b -> exists s, 0 <= s /\ x = b - s.
Proof. exists (b - x); lra. Qed.

(* range (low, high) *)
Lemma range_oo x a b : a < x -> x < b -> exists s, 0 < s /\ x = a + (b - a) * (s / (1 + s)).
Proof. exists ((x - a) / (b - x)). split; [apply Rdiv_lt_0_compat|field]; lra. Qed.

(* range [low, high) *)
Lemma range_co x a b : a <= x -> x < b -> exists s, 0 <= s /\ x = a + (b - a) * (s / (1 + s)).
Proof. exists ((x - a) / (b - x)). split; [apply Rle_mult_inv_pos|field]; lra. Qed.

(* range (low, high] *)
Lemma range_oc x a b : a < x -> x <= b -> exists s, 0 <= s /\ x = a + (b - a) / (1 + s).
Proof. exists ((b - x) / (x - a)). split; [apply Rle_mult_inv_pos|field]; lra. Qed.

(* range [low, high] *)
Lemma range_cc x a b : a <= x -> x <= b -> exists s, 0 <= s /\ x = a + (b - a) * (4 * s / (1 + s) ^ 2).
Proof.
  intros [H|<-] G; [|exists 0; split; [lra|field]].
  assert (P : 0 <= b - x) by lra. assert (Q : 0 < b - a) by lra.
  generalize (sqrt_pos (b - x)) (sqrt_lt_R0 _ Q) (sqrt_sqrt _ P) (sqrt_sqrt _ (Rlt_le _ _ Q)).
  generalize (sqrt (b - x)) (sqrt (b - a)). intros p q ? ? ? ?. assert (p < q) by nra.
  exists ((q - p) / (q + p)). split; [apply Rle_mult_inv_pos; lra|].
  replace x with (b - p * p) by lra. replace a with (b - q * q) by lra. field; lra.
Qed.

(* range (low, -) squared *)
Lemma squared_on x a : a < x -> exists s, 0 < s /\ x = a + s ^ 2.
Proof. exists (sqrt (x - a)). split; [apply sqrt_lt_R0|rewrite pow2_sqrt]; lra. Qed.

(* range (-, high) squared *)
Lemma squared_no x b : x < b -> exists s, 0 < s /\ x = b - s ^ 2.
Proof. exists (sqrt (b - x)). split; [apply sqrt_lt_R0|rewrite pow2_sqrt]; lra. Qed.

(* range (low, high) squared *)
Lemma squared_oo x a b : a < x -> x < b -> exists s, 0 < s /\ x = a + (b - a) * (s / (1 + s)) ^ 2.
Proof.
  intros H G. assert (P : 0 < x - a) by lra. assert (Q : 0 < b - a) by lra.
  generalize (sqrt_lt_R0 _ P) (sqrt_lt_R0 _ Q) (sqrt_sqrt _ (Rlt_le _ _ P)) (sqrt_sqrt _ (Rlt_le _ _ Q)).
  generalize (sqrt (x - a)) (sqrt (b - a)). intros p q ? ? ? ?. assert (p < q) by nra.
  exists (p / (q - p)). split; [apply Rdiv_lt_0_compat; lra|].
  replace x with (a + p * p) by lra. replace b with (a + q * q) by lra. field; lra.
Qed.

(* a count *)
Lemma a_count n : (0 <= n -> exists s, 0 <= s /\ n = s)%Z.
Proof. now exists n. Qed.

(* 0 or more *)
Lemma zero_or_more n : (0 <= n -> 0 = n \/ 1 <= n)%Z.
Proof. lia. Qed.

(* either index *)
Lemma either_index n : (0 <= n \/ n <= -1)%Z.
Proof. lia. Qed.

(* either sign *)
Lemma either_sign x : x < 0 \/ 0 <= x.
Proof. apply Rlt_or_le. Qed.

(* a root *)
Lemma a_root x : 0 <= x -> exists s, 0 <= s /\ x = s * s.
Proof. exists (sqrt x). split; [apply sqrt_pos|now rewrite sqrt_sqrt]. Qed.

(* a positive root *)
Lemma a_positive_root x : 0 < x -> exists s, 0 < s /\ x = s * s.
Proof. exists (sqrt x). split; [apply sqrt_lt_R0|rewrite sqrt_sqrt]; lra. Qed.

(* an inverse *)
Lemma an_inverse x y : 0 <> x * y -> exists s, True /\ 1 = s * x.
Proof. intros H. exists (/ x). split; trivial. field. intros ->. lra. Qed.

(* the inverse *)
Lemma the_inverse x y : x * y = 1 -> / x = y.
Proof. intros H. assert (x <> 0) by (intros ->; lra). apply (Rmult_eq_reg_l x); trivial. now rewrite Rinv_r. Qed.

(* empty sum *)
Lemma empty_sum T add (none : T) t a b : (b < a)%Z -> first_terms add none t a (Z.to_nat (b - a + 1)) = none.
Proof. intros H. now replace (Z.to_nat (b - a + 1)) with O by lia. Qed.

(* longer sum *)
Lemma longer_sum T add (none : T) t a b : (a <= b)%Z ->
  first_terms add none t a (Z.to_nat (b - a + 1)) = add (first_terms add none t a (Z.to_nat (b - 1 - a + 1))) (t b).
Proof.
  intros H. replace (Z.to_nat (b - a + 1)) with (S (Z.to_nat (b - 1 - a + 1))) by lia. simpl. do 2 f_equal. lia.
Qed.
