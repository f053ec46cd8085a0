//! RSP1 programs that are nearly well typed: good ones, with a few seeded changes.

const SIGNATURE: &str = "nat :: type;; zero :: nat;; succ :: nat => nat;; void :: type;;
    is :: nat => type;; it :: n:nat => is n;; same :: nat => nat => type;; both :: n:nat => same n n;;
    tag :: nat =a> nat;; proof :: k:nat =a> is k;;
    rec copy :: nat =c> nat = x \\ y \\ y -> y;;
    rec hide :: nat =c> {n:nat, v:is n} = k \\ y \\ y -> [n = k, v = it k];;";

/// Well-typed programs, with a space between any two tokens.
const GOOD: &[&str] = &[
    r"let r = if zero . tag then [ a = zero ] else [ a = succ zero ] ;; ( r . a :: nat ) ;; succ r . a",
    r"let r = [ n = zero , v = null ] ;; let s = if zero . tag then r else r ;; ( s :: { n : nat , v : is n } ) ;;
      let f = ε in ( ( k \ y \ y -> if k then f k else it k ) :: k : nat =c> is k ) zero",
    r"let e = zero in ( e :: nat ) ;; let f = succ in f ( f zero )",
    r"let e = copy in let k = e zero in k . tag := k ;; let x = zero in x . tag := x",
    r"rec f :: i : nat =c> j : nat =c> same i i = i \ x \ x -> ( j \ y \ y ->
        let r = [ n = i , v = it i ] in let s = [ n = j , v = it j ] in ( p \ r \ -> ( q \ s \ -> both i ) ( hide j ) ) ( hide i ) ) ;;
      f zero ( succ zero )",
    r"let x = zero ;; let p = it x ;; let y = succ x ;; ( p :: is x ) ;; ( it y :: is y ) ;; ( [ n = y , v = it n ] :: { n : nat , v : is n } )",
    r"rec f :: a : nat =c> b : nat =c> same a b = a \ x \ x -> ( b \ a \ -> both a ) ;; f zero zero ;; f zero ( succ zero )",
    r"rec f :: p : { a : nat , b : nat } =c> is p . a = p \ [ a = x , b = y ] \ x , y -> it x ;; f [ a = zero , b = succ zero ]",
    r"( ( let x = copy zero in let p = x . proof := it x in [ n = x , v = x . proof ] ) :: { n : nat , v : is n } ) ;;
       ( zero . proof :: is zero )",
    r"let f = x \ zero \ -> [ a = x ] | x \ succ y \ y -> [ a = y ] ;; ( ( f ( succ zero ) ) . a :: nat ) ;; f",
    r"let r = hide ( succ zero ) ;; ( ( p \ it ( succ k ) \ k -> it ( succ k ) ) r . v :: is r . n ) ;; [ tag = zero , b = tag . tag ]",
    r"let y = zero in let rec g :: nat =c> nat = x \ succ z \ z -> g z | x \ y \ -> succ y in [ f = g , a = g ( succ y ) ]",
    r"let r = [ a = zero , b = [ c = it a , d = succ a ] ] in ( [ n = r . a , v = r . b . c ] :: { n : nat , v : is n } )",
    r"let f = if zero . tag then copy else x \ y \ y : nat -> succ y in ( f zero :: nat ) ;; let z = zero in [ a = succ z , b = z ]",
];

/// What a name may become, where `@` is the name.
const CHANGES: &[&str] = &[
    "null",
    "ε",
    "void",
    "( succ @ )",
    "( copy @ )",
    "[ a = @ ]",
    "[ a = @ , b = null ] . a",
    "[ tag = @ ] . tag",
    "( if null then null else @ )",
    "( if null then [ a = null ] else [ a = @ ] ) . a",
    "( let e = ε in e )",
    "( let zero = @ in zero )",
    r"( ( w \ null \ -> w | w \ @ \ -> w ) @ )",
];

/// A xorshift generator.
struct Choices(u64);

impl Choices {
    fn below(&mut self, bound: usize) -> usize {
        self.0 ^= self.0 << 13;
        self.0 ^= self.0 >> 7;
        self.0 ^= self.0 << 17;
        (self.0 >> 16) as usize % bound
    }
}

fn is_name(token: &str) -> bool {
    token.chars().all(char::is_alphabetic) && !["let", "rec", "in", "if", "then", "else"].contains(&token)
}

fn mutate(text: &str, choices: &mut Choices) -> String {
    let mut tokens: Vec<&str> = text.split_whitespace().collect();
    let names: Vec<usize> = (0..tokens.len()).filter(|&place| is_name(tokens[place])).collect();
    let [place, elsewhere] = [(); 2].map(|()| names[choices.below(names.len())]);
    let (name, other) = (tokens[place], tokens[elsewhere]);
    let changed = CHANGES[choices.below(CHANGES.len())].replace('@', name);
    match choices.below(8) {
        0 | 1 => tokens[place] = other,
        // Shadowing: two names become one.
        2 => tokens.iter_mut().filter(|token| **token == name).for_each(|token| *token = other),
        // Redefinition, before the last phrase.
        3 => {
            let (before, last) = text.rsplit_once(";;").unwrap_or(("", text));
            return format!("{before} ;; let {name} = {} ;; {last}", changed.replace(name, other));
        }
        _ => tokens[place] = &changed,
    }
    tokens.join(" ")
}

/// The good programs, and then `count` mutants of them.
pub(crate) fn programs(count: usize) -> impl Iterator<Item = String> {
    let scale = std::env::var("RHODEC_TEST_SCALE").map_or(1, |scale| scale.parse().expect("a number"));
    let mut choices = Choices(2005);
    let mutants = GOOD
        .iter()
        .cycle()
        .take(count * scale)
        .map(move |good| (0..=choices.below(2)).fold(good.to_string(), |text, _| mutate(&text, &mut choices)));
    GOOD.iter().map(|good| good.to_string()).chain(mutants).map(|text| format!("{SIGNATURE}\n{text};;"))
}
