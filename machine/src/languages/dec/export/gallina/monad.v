
(* A computation that is stuck gives None. *)
Definition M (A : Type) : Type := W -> option (W * A).
Definition ret {A : Type} (a : A) : M A := fun w => Some (w, a).
Definition stuck {A : Type} : M A := fun _ => None.
Definition bind {A B : Type} (m : M A) (k : A -> M B) : M B :=
  fun w => match m w with Some (w', a) => k a w' | None => None end.
Local Notation "x <- m ;; k" := (bind m (fun x => k)) (at level 61, m at next level, right associativity).

Definition checked (n : N) : M N := if n <=? 0xffffffffffffffff then ret n else stuck.
Definition dec_add (p : N * N) : M N := checked (fst p + snd p).
Definition dec_sub (p : N * N) : M N := ret (fst p - snd p).
Definition dec_mul (p : N * N) : M N := checked (fst p * snd p).
Definition dec_div (p : N * N) : M N := ret (fst p / snd p).
Definition dec_mod (p : N * N) : M N := ret (if snd p =? 0 then fst p else fst p mod snd p).
Definition dec_eq (p : N * N) : M bool := ret (fst p =? snd p).
Definition dec_lt (p : N * N) : M bool := ret (fst p <? snd p).
Definition dec_le (p : N * N) : M bool := ret (fst p <=? snd p).
Definition dec_not (b : bool) : M bool := ret (negb b).
Definition dec_and (p : bool * bool) : M bool := ret (andb (fst p) (snd p)).
Definition dec_or (p : bool * bool) : M bool := ret (orb (fst p) (snd p)).
Definition dec_iff (p : bool * bool) : M bool := ret (if fst p then snd p else negb (snd p)).
Definition dec_bit_and (p : N * N) : M N := ret (N.land (fst p) (snd p)).
Definition dec_bit_or (p : N * N) : M N := ret (N.lor (fst p) (snd p)).
Definition dec_bit_xor (p : N * N) : M N := ret (N.lxor (fst p) (snd p)).
Definition dec_bit_shl (p : N * N) : M N := checked (N.shiftl (fst p) (N.min (snd p) 64)).
Definition dec_bit_shr (p : N * N) : M N := ret (N.shiftr (fst p) (N.min (snd p) 64)).
