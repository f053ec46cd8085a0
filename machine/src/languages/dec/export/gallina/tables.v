
(* A table holds the entries that have been written. *)
Require Import List FMapPositive.
Import ListNotations.
Definition table (A : Type) : Type := PositiveMap.t A.
Definition unwritten {A : Type} : table A := PositiveMap.empty A.
Definition entry {A : Type} (t : table A) (i : N) (first : A) : A :=
  match PositiveMap.find (N.succ_pos i) t with Some a => a | None => first end.
Definition with_entry {A : Type} (t : table A) (p : N * A) : table A := PositiveMap.add (N.succ_pos (fst p)) (snd p) t.
Definition written {A : Type} (rows : list (list (N * A))) : table A := fold_left with_entry (concat rows) unwritten.
Definition stretch {A : Type} (count : N) (kth : N -> A) : list A := N.recursion [] (fun k rest => kth k :: rest) count.
