//! The rules of the strategies that substitute.

use crate::engine::rules::rule_names;

rule_names!(Rule {
    Rho = "rho",
    Sigma = "sigma",
    Delta = "delta",
    Unfold = "unfold",
    Drop = "drop",
    Raise = "raise",
    Choice = "choice",
    GuardOk = "Guard-Ok",
    GuardKo = "Guard-Ko",
    If = "if",
    Equal = "equal",
    Catch = "Red-Exc1",
    Pass = "Red-Exc2",
    Val = "Red-Val",
    Rho1 = "Red-rho1",
    Rho2 = "Red-rho2",
    LazyDelta = "Red-delta",
    Sigma1 = "Red-sigma1",
    Sigma2 = "Red-sigma2",
    Algbr = "Red-Algbr",
    Ref = "Red-Ref",
    Deref = "Red-Deref",
    Assign = "Red-Ass",
    Modify = "Red-Modify",
    Force = "force",
    Update = "update",
    Share = "share",
    Rewrite = "rewrite",
});
