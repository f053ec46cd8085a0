//! The syntax tree of Rho, which all its notations are read into.

pub(crate) use super::{
    ids::{Node, RuleId, VariableId},
    theory::{Theory, Unit},
};

use super::lambda::Lambda;
use crate::{
    runtime::heap::{Heap, Kind, TAGS, Value},
    text::{
        diagnostic::{Diagnostic, Parsed},
        source::Span,
        symbol::{Symbol, Symbols},
    },
};
use rustc_hash::FxHashMap;
use std::ops::Index;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// The papers'.
    Paper,
    /// iRhoSW's.
    Software,
    Lambda,
    Rec,
    Ari,
    /// The older format of the same systems.
    Trs,
}

impl Notation {
    /// Whether its programs are first-order rewrite systems.
    pub(crate) fn is_rewrite_system(self) -> bool {
        self == Notation::Rec || self.is_unordered()
    }

    /// Whether it is that of rewrite systems in which no rule waits for an earlier one.
    pub(crate) fn is_unordered(self) -> bool {
        matches!(self, Notation::Ari | Notation::Trs)
    }
}

/// Where a variable's value is: so many environments out, in this slot.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Address {
    pub(crate) depth: u32,
    pub(crate) slot: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Term {
    Const(Symbol),
    Numeral(u64),
    /// A variable that no pattern binds. Until scopes are resolved, every variable is one.
    Global(Symbol),
    /// A variable of a pattern, in the pattern or in its rule's body.
    Local(VariableId, Address),
    App(Node, Node),
    Struct(Node, Node),
    Choice(Node, Node),
    Rule(RuleId),
    /// One condition of a guarded rule. The rule accepts its argument when the last one holds.
    When {
        condition: Node,
        then: Node,
        last: bool,
    },
    Ref(Node),
    Deref(Node),
    Assign(Node, Node),
    If(Node, Node, Node),
    /// `caught` is a rule that stands for its pattern alone; `handler` is the rule `Q -> B`.
    Try {
        body: Node,
        caught: Node,
        handler: Node,
    },
    Modify(Symbol, Node),
    Equal {
        left: Node,
        right: Node,
        negated: bool,
    },
    Define(Symbol, Node),
}

impl Term {
    /// The same term over other subterms. A rule's parts are in its [`Rule`].
    fn map(self, mut to: impl FnMut(Node) -> Node) -> Term {
        match self {
            Term::Const(_) | Term::Numeral(_) | Term::Global(_) | Term::Local(..) | Term::Rule(_) => self,
            Term::App(left, right) => Term::App(to(left), to(right)),
            Term::Struct(left, right) => Term::Struct(to(left), to(right)),
            Term::Choice(left, right) => Term::Choice(to(left), to(right)),
            Term::When { condition, then, last } => Term::When { condition: to(condition), then: to(then), last },
            Term::Ref(inner) => Term::Ref(to(inner)),
            Term::Deref(inner) => Term::Deref(to(inner)),
            Term::Assign(left, right) => Term::Assign(to(left), to(right)),
            Term::If(condition, yes, no) => Term::If(to(condition), to(yes), to(no)),
            Term::Try { body, caught, handler } => {
                Term::Try { body: to(body), caught: to(caught), handler: to(handler) }
            }
            Term::Modify(name, inner) => Term::Modify(name, to(inner)),
            Term::Equal { left, right, negated } => Term::Equal { left: to(left), right: to(right), negated },
            Term::Define(name, inner) => Term::Define(name, to(inner)),
        }
    }
}

/// How a rule came to be in the tree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Form {
    /// `P -> A`
    Written,
    /// `let P << A in B`
    Let,
    /// `[P << A] B`
    Delayed,
    /// `A; B`
    Sequence,
    /// A part of `try`.
    Catch,
    /// Names a subterm that a REC rule repeats.
    Shared,
    /// The last rule of a REC operation, which leaves the call as a term.
    Fallback,
}

#[derive(Clone, Debug)]
pub(crate) struct Rule {
    pub(crate) id: RuleId,
    pub(crate) node: Node,
    pub(crate) form: Form,
    pub(crate) pattern: Node,
    pub(crate) context: Option<Vec<(Symbol, Span, TypeNode)>>,
    pub(crate) body: Node,
    /// The body starts with conditions.
    pub(crate) guarded: bool,
    /// By slot.
    pub(crate) variables: Vec<VariableId>,

    /// The free variables that its closure copies, so as to keep nothing else alive. None for a rule that is applied
    /// where it stands or is another's whole body, whose closure shares the environment.
    pub(crate) captures: Option<Vec<(VariableId, Address)>>,
    /// The last thing that its body does may be a call.
    pub(crate) ends_in_call: bool,
}

impl Rule {
    /// Whether firing it adds an environment.
    pub(crate) fn binds(&self) -> bool {
        !self.variables.is_empty() && self.form != Form::Sequence
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Variable {
    pub(crate) name: Symbol,
    pub(crate) rule: RuleId,
    pub(crate) slot: u32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct TypeNode(pub(crate) u32);

#[derive(Clone, Copy, Debug)]
pub(crate) enum TypeTerm {
    Named(Symbol),
    Variable(Symbol),
    Arrow(TypeNode, TypeNode),
    Product(TypeNode, TypeNode),
    Ref(TypeNode),
}

#[derive(Clone, Debug)]
pub(crate) enum Phrase {
    /// A term or a definition; a definition may state its type.
    Evaluate(Node, Option<TypeNode>),
    Type(Symbol, Span),
    Constants(Vec<(Symbol, Span)>, Option<TypeNode>),
    /// iRhoSW's `$`.
    SwitchTheory,
    /// iRhoSW's `#`.
    ClearGlobals,
}

pub(crate) const TRUE: Symbol = Symbol(0);
pub(crate) const FALSE: Symbol = Symbol(1);
pub(crate) const UNIT: Symbol = Symbol(2);
/// The argument of a REC operation that takes none.
pub(crate) const NOTHING: Symbol = Symbol(3);
/// The variable that `A; B` binds and does not use.
pub(crate) const FRESH: Symbol = Symbol(4);

#[derive(Clone, Debug)]
pub(crate) struct Program {
    pub(crate) notation: Notation,
    pub(crate) symbols: Symbols,
    pub(crate) terms: Vec<Term>,
    spans: Vec<Span>,
    /// A root is its own parent.
    pub(crate) parents: Vec<Node>,
    pub(crate) rules: Vec<Rule>,
    pub(crate) variables: Vec<Variable>,
    pub(crate) types: Vec<(TypeTerm, Span)>,
    pub(crate) phrases: Vec<Phrase>,
    /// A rewrite system's operations, which are defined before the run.
    pub(crate) operations: FxHashMap<Symbol, Node>,
    /// Its signature.
    pub(crate) arities: FxHashMap<Symbol, usize>,
    /// The constants that have laws, each of which is declared before it is used.
    pub(crate) theories: FxHashMap<Symbol, Theory>,
    pub(crate) lambda: Lambda,
    /// By symbol: the constant of that name, as a value.
    constants: Vec<Value>,
}

impl Program {
    pub(crate) fn new(notation: Notation) -> Program {
        let mut symbols = Symbols::default();
        for name in ["true", "false", "unit", "()", "_"] {
            symbols.intern(name);
        }
        Program {
            notation,
            symbols,
            terms: Vec::new(),
            spans: Vec::new(),
            parents: Vec::new(),
            rules: Vec::new(),
            variables: Vec::new(),
            types: Vec::new(),
            phrases: Vec::new(),
            operations: FxHashMap::default(),
            arities: FxHashMap::default(),
            theories: FxHashMap::default(),
            lambda: Lambda::default(),
            constants: Vec::new(),
        }
    }

    pub(crate) fn add(&mut self, term: Term, span: Span) -> Parsed<Node> {
        if self.terms.len() >= TAGS {
            return Err(Diagnostic::error(span, format!("a program may have {TAGS} nodes at most")).into());
        }
        let node = Node(self.terms.len() as u32);
        self.terms.push(term);
        self.spans.push(span);
        self.parents.push(node);
        for child in self.children(node) {
            self.parents[child.0 as usize] = node;
        }
        Ok(node)
    }

    /// Takes back the nodes from `first` on, whose variables have not been resolved.
    pub(crate) fn forget_from(&mut self, first: usize) {
        self.terms.truncate(first);
        self.spans.truncate(first);
        self.parents.truncate(first);
        self.rules.truncate(self.rules.partition_point(|rule| (rule.node.0 as usize) < first));
    }

    /// A term that spans its two parts.
    pub(crate) fn join(&mut self, make: fn(Node, Node) -> Term, left: Node, right: Node) -> Parsed<Node> {
        self.add(make(left, right), self.span(left).to(self.span(right)))
    }

    pub(crate) fn add_rule(&mut self, form: Form, pattern: Node, body: Node, span: Span) -> Parsed<Node> {
        self.rules.push(Rule {
            id: RuleId(self.rules.len() as u32),
            node: Node(self.terms.len() as u32),
            form,
            pattern,
            context: None,
            body,
            guarded: matches!(self[body], Term::When { .. }) && form == Form::Written,
            variables: Vec::new(),

            captures: None,
            ends_in_call: false,
        });
        self.add(Term::Rule(RuleId(self.rules.len() as u32 - 1)), span)
    }

    /// `(pattern -> body) argument`, written in another form.
    pub(crate) fn bind(&mut self, form: Form, [pattern, argument, body]: [Node; 3], span: Span) -> Parsed<Node> {
        let rule = self.add_rule(form, pattern, body, span)?;
        self.add(Term::App(rule, argument), span)
    }

    /// The structure of `parts`, of which there is at least one.
    pub(crate) fn tuple(&mut self, parts: &[Node]) -> Parsed<Node> {
        let last = parts.len() - 1;
        parts[..last].iter().rev().try_fold(parts[last], |rest, &part| self.join(Term::Struct, part, rest))
    }

    /// Copies a subtree whose nodes are `first..=root`.
    pub(crate) fn copy(&mut self, first: Node, root: Node) -> Parsed<Node> {
        let shift = self.terms.len() as u32 - first.0;
        let moved = |node: Node| Node(node.0 + shift);
        for node in (first.0..=root.0).map(Node) {
            let mut term = self[node].map(moved);
            if let Term::Rule(id) = term {
                let rule = self[id].clone();
                term = Term::Rule(RuleId(self.rules.len() as u32));
                self.rules.push(Rule {
                    id: RuleId(self.rules.len() as u32),
                    node: moved(node),
                    pattern: moved(rule.pattern),
                    body: moved(rule.body),
                    ..rule
                });
            }
            self.add(term, self.span(node))?;
        }
        Ok(moved(root))
    }

    pub(crate) fn span(&self, node: Node) -> Span {
        self.spans[node.0 as usize]
    }

    pub(crate) fn parent(&self, node: Node) -> Option<Node> {
        Some(self.parents[node.0 as usize]).filter(|&parent| parent != node)
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = Node> + use<> {
        (0..self.terms.len() as u32).map(Node)
    }

    pub(crate) fn children(&self, node: Node) -> impl DoubleEndedIterator<Item = Node> + use<> {
        let (mut children, mut count) = ([node; 3], 0);
        let mut note = |child| {
            children[count] = child;
            count += 1;
            child
        };
        match self[node] {
            Term::Rule(rule) => _ = [self[rule].pattern, self[rule].body].map(note),
            term => _ = term.map(&mut note),
        }
        children.into_iter().take(count)
    }

    /// The nodes of a subtree, in prefix order.
    pub(crate) fn subtree(&self, root: Node) -> impl Iterator<Item = Node> {
        let mut pending = vec![root];
        std::iter::from_fn(move || pending.pop().inspect(|&node| pending.extend(self.children(node).rev())))
    }

    /// The name of a global that holds `value`, among `globals` by symbol, unless a variable could hide it.
    pub(crate) fn holder(&self, globals: &[Value], value: Value) -> Option<&str> {
        let mut holders = (0..).map(Symbol).zip(globals).filter(|&(_, &held)| held == value);
        let (name, _) = holders.find(|&(name, _)| self.variables.iter().all(|variable| variable.name != name))?;
        Some(&self.symbols[name])
    }

    pub(crate) fn rule_at(&self, node: Node) -> Option<&Rule> {
        if let Term::Rule(rule) = self[node] { Some(&self[rule]) } else { None }
    }

    /// The head of an application, and its applications from the innermost out.
    pub(crate) fn spine(&self, mut node: Node) -> (Node, Vec<(Node, Node)>) {
        let mut applications = Vec::new();
        while let Term::App(function, argument) = self[node] {
            applications.push((node, argument));
            node = function;
        }
        applications.reverse();
        (node, applications)
    }

    /// The rules that stand in one structure or choice with the rule at `node`.
    pub(crate) fn alternatives(&self, mut node: Node) -> Vec<&Rule> {
        let joins = |node: Node| matches!(self[node], Term::Struct(..) | Term::Choice(..));
        while let Some(parent) = self.parent(node).filter(|&parent| joins(parent)) {
            node = parent;
        }
        let (mut pending, mut rules) = (vec![node], Vec::new());
        while let Some(node) = pending.pop() {
            pending.extend(self.children(node).rev().filter(|_| joins(node)));
            rules.extend(self.rule_at(node).filter(|rule| rule.form != Form::Fallback));
        }
        rules
    }

    /// The source of the nearest term around `node` that takes a step before `node` does.
    pub(crate) fn around(&self, mut node: Node) -> Option<Span> {
        loop {
            let parent = self.parent(node)?;
            let steps_first =
                matches!(self[parent], Term::App(..) | Term::Struct(..) | Term::Choice(..) | Term::Rule(_));
            if steps_first || self.children(parent).next() != Some(node) {
                return Some(self.span(parent));
            }
            node = parent;
        }
    }

    pub(crate) fn spelling_of(&self, unit: Unit) -> String {
        match unit {
            Unit::Name(name) => self.symbols[name].into(),
            Unit::Numeral(numeral) => numeral.to_string(),
        }
    }

    /// The form in which a rule is shown.
    pub(crate) fn written_form(&self, rule: &Rule) -> Form {
        if self.lambda.lets.contains(&rule.id) { Form::Let } else { rule.form }
    }

    /// `name`, with as many primes as it takes to be none of the program's.
    pub(crate) fn unused_name(&self, mut name: String) -> String {
        while self.symbols.find(&name).is_some() {
            name.push('\'');
        }
        name
    }

    pub(crate) fn name_of(&self, variable: VariableId) -> &str {
        &self.symbols[self[variable].name]
    }

    /// Makes a value for each new name. The heap must then be frozen.
    pub(crate) fn allocate_constants(&mut self, heap: &mut Heap) {
        for symbol in self.constants.len()..self.symbols.len() {
            self.constants.push(heap.alloc(Kind::Data, symbol as u32, []));
        }
    }

    /// Makes anew the constants that it has beyond those of `earlier`.
    pub(crate) fn reallocate_constants(&mut self, earlier: &Program, heap: &mut Heap) {
        self.constants.truncate(earlier.constants.len());
        self.allocate_constants(heap);
    }

    #[inline]
    pub(crate) fn constant(&self, symbol: Symbol) -> Value {
        self.constants[symbol.0 as usize]
    }

    /// As [`Program::constant`], for a name that may have come from outside during the run.
    pub(crate) fn any_constant(&self, heap: &mut Heap, symbol: Symbol) -> Value {
        self.constants.get(symbol.0 as usize).copied().unwrap_or_else(|| heap.alloc_bare(Kind::Data, symbol.0))
    }

    pub(crate) fn truth(&self, truth: bool) -> Value {
        self.constant(if truth { TRUE } else { FALSE })
    }
}

macro_rules! indexed {
    ($($id:ty => $field:ident: $item:ty),*) => {$(
        impl Index<$id> for Program {
            type Output = $item;

            #[inline]
            fn index(&self, id: $id) -> &$item {
                &self.$field[id.0 as usize]
            }
        }
    )*};
}
indexed!(Node => terms: Term, RuleId => rules: Rule, VariableId => variables: Variable, TypeNode => types: (TypeTerm, Span));
