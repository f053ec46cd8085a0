(* Translated from DEC by rhodec. *)
Require Import NArith.
Open Scope N_scope.
Set Warnings "-non-recursive".

(* Fuel is a natural number whose predecessor waits to be asked for, so that a run builds only what it uses. *)
Inductive Fuel : Set := Zero | Succ (less : unit -> Fuel).

(* p + rest tt *)
Fixpoint fuel_above (p : positive) (rest : unit -> Fuel) : Fuel :=
  match p with
  | xH => Succ rest
  | xO half => fuel_above half (fun _ => fuel_above half rest)
  | xI half => Succ (fun _ => fuel_above half (fun _ => fuel_above half rest))
  end.
Definition fuel_of (n : N) : Fuel := match n with N0 => Zero | Npos p => fuel_above p (fun _ => Zero) end.
