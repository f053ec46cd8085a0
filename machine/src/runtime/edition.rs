//! The behaviour of earlier releases, which their recordings need. Every use of it goes through [`Edition::has`].

/// Which release's behaviour a run has. Its number is the format version of the run's trace.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Edition {
    /// That of the first release, wrong answers included. It is for replaying what that release recorded.
    First = 1,
    /// Today's.
    #[default]
    Second = 2,
}

/// A wrong answer of the first edition, whose correction changes steps or printed results.
#[derive(Clone, Copy)]
pub(crate) enum Fault {
    /// Reduction unfolds a recursive global anywhere, and reduces inside the rules of a rewrite system.
    UnfoldsAnywhere,
    /// Of two failures in a structure, reduction drops the one that dies first.
    DropsEitherFailure,
    /// Rules are equal by their memory, or by their text, as the strategy happens to hold them.
    ComparesRulesByLayout,
    /// Under `need`, a printed result may put a global under a variable of its name.
    CapturesInPrinting,
    /// The pessimistic machine loses an argument's failure: `innermost` binds it, and `need` takes it for a mismatch.
    LosesFailedArguments,
    /// The strategies that substitute print the failure of a rule with a guard as two constraints.
    PrintsGuardsAsConstraints,
    /// A structure of over 32 members reaches the host in part as text, and only a known name comes back as a term,
    /// be it a variable's.
    ManglesHostData,
    /// RSP1 runs programs that its rules do not type, and takes `M.l` for an attribute wherever `l` names one. A
    /// selection from a constructor's application goes on into the last argument.
    TrustsIllTypedRsp1,
    /// An RSP1 result leaves out a function's type and local definitions, and may put a constant under its own name.
    PrintsRsp1Briefly,
}

impl Edition {
    /// The edition of a trace with this format version.
    pub fn numbered(version: u64) -> Option<Edition> {
        [Edition::First, Edition::Second].into_iter().find(|edition| edition.number() == version)
    }

    /// The format version of its traces.
    pub fn number(self) -> u64 {
        self as u64
    }

    #[inline]
    pub(crate) fn has(self, _fault: Fault) -> bool {
        self == Edition::First
    }
}
