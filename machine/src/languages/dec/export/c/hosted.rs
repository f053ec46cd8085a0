//! A whole program: the tree, with its outside operations defined on the C library as `run` performs them.

use super::{
    source::{NOTICE, paragraph},
    tree::{Function, Linkage, Service, Unit},
};
use crate::languages::dec::syntax::program::Type;

const INCLUDES: &str = "\
#define _POSIX_C_SOURCE 200809L
#include <inttypes.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
";

const FOR_EXTERNS: &str = "
/* Link the program with a definition of each ext_ function. */
typedef uint64_t nat;
typedef unsigned char unit;";

const STUCK: &str = r#"
    fflush(stdout);
    fprintf(stderr, "stuck: %s\n", why);
    exit(1);
"#;

const READ: &str = r#"
    uint64_t number = 0;
    int c;
    fflush(stdout);
    do {
        c = getchar();
    } while (isspace(c));
    if (c == EOF) {
        dec_stuck("the input has ended");
    }
    if (c == '+') {
        c = getchar();
    }
    do {
        uint64_t digit = (uint64_t)(c - '0');
        if (digit > 9 || number > (UINT64_MAX - digit) / 10) {
            dec_stuck("the input is not a number from 0 to 18446744073709551615");
        }
        number = number * 10 + digit;
        c = getchar();
    } while (c != EOF && !isspace(c));
    return number;
"#;

const RANDOM: &str = r#"
    static uint64_t state;
    uint64_t number;
    if (state == 0) {
        struct timespec now;
        clock_gettime(CLOCK_REALTIME, &now);
        state = ((uint64_t)now.tv_sec * 1000000000 + (uint64_t)now.tv_nsec) ^ ((uint64_t)getpid() << 40);
    }
    /* Steele, Lea and Flood's SplitMix64. Below 2^64 mod bound, a draw would favour the small numbers. */
    do {
        number = state += UINT64_C(0x9e3779b97f4a7c15);
        number = (number ^ (number >> 30)) * UINT64_C(0xbf58476d1ce4e5b9);
        number = (number ^ (number >> 27)) * UINT64_C(0x94d049bb133111eb);
        number ^= number >> 31;
    } while (bound != 0 && number < (0 - bound) % bound);
    return bound == 0 ? number : number % bound;
"#;

const CLOCK: &str = r#"
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000 + (uint64_t)now.tv_nsec / 1000000;
"#;

pub(super) fn print(unit: &Unit) -> String {
    let supplied = || {
        unit.functions
            .iter()
            .filter_map(|it| if let Linkage::Supplied(service) = &it.linkage { Some((it, service)) } else { None })
    };
    let mut out = format!("{NOTICE}{INCLUDES}");
    let needs =
        [("ctype", &[Service::Read][..]), ("time", &[Service::Random, Service::Clock]), ("unistd", &[Service::Random])];
    for (header, _) in needs.iter().filter(|(_, users)| supplied().any(|(_, service)| users.contains(service))) {
        out += &format!("#include <{header}.h>\n");
    }
    out += &unit.abbreviations();
    let externs = paragraph(supplied().filter(|it| *it.1 == Service::Extern).map(|(it, _)| unit.signature(it) + ";"));
    if !externs.is_empty() {
        out += &format!("{FOR_EXTERNS}{externs}");
    }
    for (function, service) in supplied() {
        let body = match service {
            Service::Extern => continue,
            Service::Stuck => STUCK.into(),
            Service::Read => READ.into(),
            Service::Random => RANDOM.into(),
            Service::Clock => CLOCK.into(),
            Service::Print(of) => printing(function, of),
        };
        let linkage = if *service == Service::Stuck { "" } else { "static " };
        out += &format!("\n{linkage}{} {{{body}}}\n", unit.signature(function));
    }
    out + &unit.definitions()
}

/// The body of a function that prints a value on a line, and takes its members that are not `unit`.
fn printing(function: &Function, of: &Type) -> String {
    fn describe(of: &Type, value: &str, arguments: &mut String) -> String {
        let (format, argument) = match of {
            Type::Nat => ("%\" PRIu64 \"", format!(", {value}")),
            Type::Bool => ("%s", format!(", {value} ? \"true\" : \"false\"")),
            Type::Unit | Type::Any => ("()", String::new()),
            Type::Tuple(members) => {
                let member = |(number, of)| describe(of, &format!("{value}._{number}"), arguments);
                return format!("({})", (1..).zip(members.iter()).map(member).collect::<Vec<_>>().join(", "));
            }
        };
        *arguments += &argument;
        format.into()
    }
    let (mut parameters, mut arguments, mut body) = (function.locals.iter(), String::new(), String::new());
    let member = |of: &Type| {
        let (name, before) =
            ((*of != Type::Unit).then(|| parameters.next()).flatten().map_or("", |it| &it.name), arguments.len());
        let format = describe(of, name, &mut arguments);
        if !name.is_empty() && arguments.len() == before {
            body += &format!("\n    (void){name};");
        }
        format
    };
    let members = of.members().iter().map(member).collect::<Vec<_>>().join(", ");
    let format = if matches!(of, Type::Tuple(_)) { format!("({members})") } else { members };
    format!("{body}\n    printf(\"{format}\\n\"{arguments});\n")
}
