//! The debugger's views of the strategies that substitute.

use super::read_back::Part;
use crate::{
    engine::{
        continuation::Control,
        inspect::{Content, Inspect, NEAREST_FRAMES, Origin, ProgramInfo, VariableList, VariableView},
        step::{CallSite, Depths, Entered, MOST_BINDINGS, OpenCall, Record, Rewrite, StepTerms},
        trigger::Pattern,
    },
    languages::rho::{
        rules::rewriter::{Context, Order, Rewriter},
        syntax::program::{Form, Node, Notation},
        terms::{
            node::{DEAD, Op, Terms, Top},
            read_back::{Mismatch, TermPart},
            rule::Rule,
        },
        values::probe::Probe,
    },
    runtime::{
        heap::Value,
        state::State,
        store::{Cell, Purpose, Thunk},
    },
    text::{
        diagnostic::Diagnostic,
        sentence::{Sentence, sentence},
        source::Span,
        tree::Tree,
    },
};
use std::ops::Range;

impl<O: Order> Rewriter<O> {
    /// A term at the place of the last step.
    fn at_last<'a>(&'a self, state: &'a State, term: Value) -> Tree<'a> {
        self.terms(state).tree(term, self.cek.last.map_or(Value::NONE, |last| last.binders))
    }

    /// Which pattern met which term, and where.
    pub(crate) fn blame(&self, state: &State, constraint: Value) -> Diagnostic {
        let (program, site) = (&*self.script.program, state.heap.site(constraint).unwrap_or(Node(0)));
        let span = program.span(program.rule_at(site).map_or(site, |rule| rule.pattern));
        let Some(Mismatch { pattern, argument, wanted, found }) = self.terms(state).mismatch(constraint, Value::NONE)
        else {
            return Diagnostic::error(span, "match failure: this pattern matches, but its condition is not `true`");
        };
        let [pattern, argument, wanted, found] = [pattern, argument, wanted, found].map(|term| term.text(80));
        Diagnostic::error(span, format!("match failure: the pattern `{pattern}` met `{argument}`"))
            .label(format!("`{wanted}` does not match `{found}`"))
    }
}

impl<O: Order> Inspect for Rewriter<O> {
    fn program(&self) -> &dyn ProgramInfo {
        &self.script
    }

    fn record(&self, state: &State) -> Option<Record<'_>> {
        let (last, program, heap) = (self.cek.last.as_ref()?, &*self.script.program, &state.heap);
        let tried =
            last.attempt.and_then(|it| Some((self.script.setting(state).source_rule(heap, it.binder)?, it.verdict)));
        Some(Record {
            rule: last.rule as u8,
            span: match tried {
                Some((rule, _)) if last.rule == Rule::Rewrite => program.span(rule.node),
                _ => self.span_of(state, last.redex),
            },
            entered: heap.site(last.redex).map(|site| (program.span(site), None)),
            tried: tried.map(|(rule, verdict)| self.script.tried(rule.id, verdict)),
            passage: self.cek.frames.passage(),
            callee: match heap.top(last.redex) {
                _ if last.rule == Rule::Rewrite && last.argument == Value::NONE => None,
                Top::Global(name) => Some(&program.symbols[name]),
                _ => self.script.setting(state).operation(heap, last.redex).map(|name| &program.symbols[name]),
            },
            failed: last.failed || tried.is_some_and(|(rule, _)| rule.form == Form::Fallback),
            stored: matches!(last.rule, Rule::Ref | Rule::Assign),
            ..Record::default()
        })
    }

    fn step_terms<'a>(&'a self, state: &'a State) -> Option<StepTerms<'a>> {
        let (last, tree) = (self.cek.last?, |term| self.at_last(state, term));
        let argument = match state.heap.top(last.redex) {
            Top::Ref { content: written } | Top::Assign { value: written, .. } => Some(written),
            _ => last.attempt.map(|attempt| attempt.argument).filter(|&argument| argument != Value::NONE),
        };
        let bindings = self.last_bindings(state).into_iter().take(MOST_BINDINGS).map(|(name, term)| (name, tree(term)));
        Some(StepTerms {
            redex: tree(last.redex),
            bindings: bindings.collect(),
            argument: argument.map(tree),
            target: None,
        })
    }

    fn stores(&self, state: &State) -> u64 {
        state.counts[Rule::Ref as usize] + state.counts[Rule::Assign as usize]
    }

    fn explain<'a>(&'a self, state: &'a State) -> Vec<Sentence<'a>> {
        let (Some(last), Some(terms), heap) = (self.cek.last, self.step_terms(state), &state.heap) else {
            return Vec::new();
        };
        let mut lines: Vec<Sentence<'a>> =
            terms.bindings.into_iter().map(|(name, term)| sentence!["  σ(", name, ") = ", term]).collect();
        let failure = match last.attempt {
            Some(dropped) if last.rule == Rule::Drop => Some(dropped.binder),
            _ => (heap.has(last.result, DEAD) || heap.is(last.result, Op::Failed))
                .then(|| heap.failed_constraint(last.result)),
        };
        if let Some(Mismatch { pattern, argument, wanted, found }) =
            failure.and_then(|it| self.terms(state).mismatch(it, last.binders))
        {
            lines.extend([
                sentence![pattern, "  ≪  ", argument],
                sentence!["`", wanted, "` can never match `", found, "`"],
            ]);
        }
        lines.extend(match last.rule {
            Rule::Force => Some("the thunk is needed for the first time".into()),
            Rule::Update => Some("the thunk keeps its value, for all who share it".into()),
            Rule::Share => Some("the thunk was forced before".into()),
            _ => None,
        });
        lines.extend([
            Sentence::bar(Rule::NAMES[last.rule as usize]),
            sentence![terms.redex, "  →  ", self.at_last(state, last.result)],
        ]);
        lines
    }

    fn matches(&self, state: &State, pattern: &Pattern) -> bool {
        let (Some(probe), Some(last), heap) = (pattern.0.downcast_ref::<Probe>(), self.cek.last, &state.heap) else {
            return false;
        };
        let subject = match (last.rule, probe.callee) {
            (Rule::Sigma | Rule::Sigma1 | Rule::Sigma2, None) => Some(heap.argument(last.redex)),
            (Rule::Val | Rule::Algbr, None) => Some(last.result),
            (Rule::Rewrite, name)
                if name.is_none() || name == self.script.setting(state).operation(heap, last.redex) =>
            {
                Some(last.argument).filter(|&argument| argument != Value::NONE)
            }
            (Rule::Unfold, Some(name)) if heap.top(last.redex) == Top::Global(name) => {
                self.argument_of_unfolded(heap, last)
            }
            _ => None,
        };
        subject.is_some_and(|subject| probe.fits(&self.terms(state), TermPart::closed(subject)))
    }

    #[inline]
    fn depths(&self) -> Depths {
        self.cek.frames.depths()
    }

    /// A rule's conditions go on as its body, without their frame.
    fn redex_depth(&self) -> usize {
        self.cek.frames.len() - usize::from(matches!(self.contexts().next(), Some(Context::Conditions(_))))
    }

    fn dropped_below(&self, depth: usize) -> usize {
        self.cek.frames.dropped_below(depth)
    }

    fn open_call(&self, index: usize) -> Option<OpenCall> {
        self.cek.frames.call(index)
    }

    fn call_site(&self, index: usize) -> Option<CallSite> {
        self.cek.frames.call_site(index)
    }

    fn entered<'a>(&'a self, state: &'a State) -> Option<Entered<'a>> {
        let argument = Some(self.cek.last?.argument).filter(|&argument| argument != Value::NONE)?;
        Some(Entered { function: None, argument: self.at_last(state, argument) })
    }

    fn argument_to_keep(&self, _: &mut State) -> Option<Value> {
        Some(self.cek.last?.argument).filter(|&argument| argument != Value::NONE)
    }

    fn returned<'a>(&'a self, state: &'a State, index: usize) -> Option<Tree<'a>> {
        Some(self.at_last(state, self.cek.frames.result_of(index)?))
    }

    fn rewrite<'a>(&'a self, state: &'a State) -> Option<Rewrite<'a>> {
        let last = self.cek.last?;
        let rule = self.script.setting(state).source_rule(&state.heap, last.attempt?.binder)?;
        Some(Rewrite {
            is_in_place: self.script.program.is_applied_in_place(rule.node),
            body: self.at_last(state, last.result),
        })
    }

    fn abstraction<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        let last = self.cek.last.filter(|_| self.script.program.notation == Notation::Lambda)?;
        let (terms, binder) = (self.terms(state), last.attempt?.binder);
        let scope = terms.scope_for(binder, last.binders);
        Some(Tree::new(terms, TermPart::RuleOf(binder, scope)))
    }

    fn is_in_argument(&self) -> bool {
        self.contexts().take(NEAREST_FRAMES).any(|context| matches!(context, Context::Part { index: 1, .. }))
    }

    fn focus(&self, state: &State) -> Option<Span> {
        Some(self.span_of(state, self.cek.redex()?.term()))
    }

    fn result<'a>(&'a self, state: &'a State) -> Option<Tree<'a>> {
        match self.cek.control {
            Control::Done(term) => Some(self.terms(state).tree(term, Value::NONE)),
            Control::Said(_) => Some(self.tree_at(state, 0, Part::From)),
            Control::Redex(_) => {
                self.depths().returned_into.and(self.cek.last).map(|last| self.at_last(state, last.result))
            }
            Control::Idle => None,
        }
    }

    fn term<'a>(&'a self, state: &'a State, hidden: usize) -> Tree<'a> {
        self.tree_at(state, hidden, Part::From)
    }

    fn frames<'a>(&'a self, state: &'a State, range: Range<usize>) -> Vec<(Tree<'a>, Option<Span>)> {
        let span = |index: usize| O::context(self.cek.frames[index]).term().map(|term| self.span_of(state, term));
        self.cek.frames.inside_out(range).map(|index| (self.tree_at(state, index, Part::Alone), span(index))).collect()
    }

    fn variables<'a>(&'a self, state: &'a State, frame: usize, list: &mut VariableList<'a, '_>) {
        let (bindings, step) = self.bindings_at(state, frame);
        for (name, term) in bindings {
            list.local(name, || VariableView {
                value: self.at_last(state, term),
                type_name: None,
                origin: Origin::At(step),
            });
        }
        self.script.list_globals(list, |term| self.terms(state).tree(term, Value::NONE));
    }

    fn content<'a>(&'a self, state: &'a State, cell: &Cell) -> Content<'a> {
        let name = match cell.purpose {
            Purpose::Thunk(Thunk::Suspended) => Some("thunk"),
            Purpose::Thunk(Thunk::BeingForced) => Some("thunk, being forced"),
            Purpose::Thunk(Thunk::Forced) => Some("thunk, forced"),
            _ => None,
        };
        let value = self.terms(state).tree(cell.value, Value::NONE);
        Content { name: name.map(Into::into), key: None, value, type_name: self.script.type_of_cell(cell) }
    }

    fn redexes(&self, state: &State, visit: &mut dyn FnMut(&'static str, Tree<'_>) -> bool) {
        O::redexes(self, state, &mut |machine, state, rule, redex| {
            visit(
                Rule::NAMES[rule as usize],
                machine.terms(state).tree(redex, machine.binders_at(machine.cek.frames.len())),
            )
        })
    }
}
