//! What things are called in C.

use crate::{languages::dec::syntax::program::Type, text::mangle::Names};

/// The keywords of C up to C23 and of its compilers, and the lower-case macros and types of the headers in use.
const RESERVED: &str = "alignas alignof asm auto bool break case char const constexpr continue default do double else \
    enum errno extern false float for goto i386 if inline int linux long mips nat nullptr register restrict return short \
    signed sizeof sparc static static_assert stderr stdin stdout struct sun switch thread_local true typedef typeof \
    typeof_unqual union unit unix unsigned void volatile while";

/// A name for a variable: its own, unless C or one of the `globals` has it.
pub(super) fn local(names: &mut Names, globals: &Names, name: &str) -> String {
    let is_free = !name.starts_with(|c: char| c.is_ascii_uppercase() || c == '_')
        && !name.ends_with("_t")
        && !RESERVED.split(' ').any(|word| word == name);
    loop {
        let name = names.fresh(if is_free { "" } else { "v_" }, name);
        if !globals.has(&name) {
            return name;
        }
    }
}

/// Whether `<stdint.h>` has this name, or may have in future.
pub(super) fn is_in_stdint(name: &str) -> bool {
    let has = |starts: &[&str], ends: &[&str]| {
        starts.iter().any(|it| name.starts_with(it)) && ends.iter().any(|it| name.ends_with(it))
    };
    has(&["int", "uint"], &["_t"])
        || has(&["INT", "UINT", "SIZE", "PTRDIFF", "WCHAR", "WINT", "SIG_ATOMIC"], &["_MAX", "_MIN", "_C", "_WIDTH"])
}

/// A type as part of a name, such as `tuple2_nat_bool`. No two types have the same, and it depends on nothing else.
pub(super) fn of_type(of: &Type) -> String {
    match of {
        Type::Tuple(members) => {
            members.iter().fold(format!("tuple{}", members.len()), |name, it| name + "_" + &of_type(it))
        }
        _ => of.to_string(),
    }
}
