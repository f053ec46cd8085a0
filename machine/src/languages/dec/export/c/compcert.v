(* Translated from DEC by rhodec: a program in CompCert C. *)
From Coq Require Import String List ZArith.
From compcert Require Import Coqlib Errors Maps Integers Values AST Ctypes Cop Csyntax.
Import ListNotations.
Local Open Scope Z_scope.
Local Open Scope string_scope.

Definition tnat := Tlong Unsigned noattr.
Definition tbool := Tint IBool Unsigned noattr.
Definition tunit := Tint I8 Unsigned noattr.
Definition tchar := Tint I8 Signed noattr.
Definition tint := Tint I32 Signed noattr.
Definition tptr (t : type) := Tpointer t noattr.
Definition long (n : Z) := Csyntax.Eval (Vlong (Int64.repr n)) tnat.
Definition small (n : Z) := Csyntax.Eval (Vint (Int.repr n)) tint.
Definition load (l : expr) := Evalof l (typeof l).
Definition assign (l r : expr) := Eassign l r (typeof l).

Fixpoint sequence (statements : list statement) : statement :=
  match statements with [] => Sskip | [only] => only | first :: rest => Ssequence first (sequence rest) end.
Definition arguments : list expr -> exprlist := fold_right Econs Enil.
Definition external (name : string) (from : list type) (to : type) : Csyntax.fundef :=
  External (EF_external name (signature_of_type from to cc_default)) from to cc_default.
Definition text (s : string) : list init_data :=
  map (fun c => Init_int8 (Int.repr (Z.of_nat (Ascii.nat_of_ascii c)))) (list_ascii_of_string s) ++ [Init_int8 Int.zero].
Definition accepted {A : Type} (r : res A) : match r with OK _ => A | Error _ => unit end :=
  match r with OK a => a | Error _ => tt end.

(* A struct's initialiser, with the padding that the target wants. *)
Definition laid_out (env : composite_env) (t : type) (fields : list (type * list init_data)) : list init_data :=
  let padded t data := (data ++ [Init_space (- init_data_list_size data mod alignof env t)])%list in
  padded t (fold_left (fun data field => (padded (fst field) data ++ snd field)%list) fields []).
