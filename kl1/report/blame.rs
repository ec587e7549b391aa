//! Finding the root causes of a deadlock, in time linear in the goals and their terms.
//!
//! The graph has an edge from a goal to each argument that it might bind, from a term to its parts
//! that are not read-only, and from a variable to each goal that waits for it. A goal in a guard, or
//! before a `&`, also has one to the variable that is bound at the end of those goals. So a goal
//! leads to all that it might wake.
//! The root causes are the goals of the strongly connected components that nothing else leads to.

use kl1_runtime::{Goal, Term, View, waiters};
use rustc_hash::{FxHashMap, FxHashSet};

use super::waiting::Waiting;

pub struct Verdict {
    pub goal: Goal,
    /// The program's variables that it waits for.
    pub awaited: Vec<Term>,
    pub guilt: Guilt,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guilt {
    /// It waits for a variable that no other goal can bind.
    Alone,
    /// It waits in a circle of goals, or with others for one variable, and none outside can help.
    Shared,
    /// Another goal might wake it, if that one could run.
    Behind,
}

/// A verdict on each of the goals, in their order.
pub fn blame(waiting: &Waiting) -> Vec<Verdict> {
    let (goals, mut graph) = (&waiting.goals, Graph::of(waiting));
    let forward = Edges::new(graph.nodes.len(), graph.edges.iter().copied());
    let backward = Edges::new(graph.nodes.len(), graph.edges.iter().map(|&(from, to)| (to, from)));

    // No start is reached from an earlier one. Those that no later one reaches either are roots.
    let unreached = |candidates: &mut dyn Iterator<Item = usize>| {
        let mut seen = vec![false; graph.nodes.len()];
        candidates.filter(|&goal| !forward.flood(goal, &mut seen).is_empty()).collect::<Vec<_>>()
    };
    let starts = unreached(&mut (0..goals.len()));
    let roots = unreached(&mut starts.into_iter().rev());

    let mut guilt = vec![Guilt::Behind; goals.len()];
    let mut seen = vec![false; graph.nodes.len()];
    for root in roots {
        let mut component = backward.flood(root, &mut seen);
        component.retain(|&node| node < goals.len());
        // A race and its guards hold the same variables, which is no circle to the user.
        let members = || component.iter().map(|&node| goals[node]);
        let is_one_race = members().any(|goal| waiting.is_race(goal))
            && members().filter(|goal| goal.guard().is_none()).count() <= 1;
        let is_alone = component.len() == 1 || is_one_race;
        for (&node, goal) in component.iter().zip(members()) {
            if component.len() == 1 || !waiting.is_race(goal) || graph.awaited.contains_key(&goal) {
                guilt[node] = if is_alone { Guilt::Alone } else { Guilt::Shared };
            }
        }
    }
    let verdict = |(&goal, guilt)| Verdict {
        goal,
        awaited: graph.awaited.remove(&goal).unwrap_or_default(),
        guilt,
    };
    goals.iter().zip(guilt).map(verdict).collect()
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Goal(Goal),
    Term(Term),
}

#[derive(Default)]
struct Graph {
    /// The deadlocked goals come first. Mergers and the like are found later, through variables.
    nodes: Vec<Node>,
    numbers: FxHashMap<Node, u32>,
    edges: Vec<(u32, u32)>,
    awaited: FxHashMap<Goal, Vec<Term>>,
    /// The variables that stand for the ends of groups.
    ends: FxHashSet<Term>,
}

impl Graph {
    fn of(waiting: &Waiting) -> Graph {
        let mut graph = Graph::default();
        for &goal in &waiting.goals {
            graph.number(Node::Goal(goal));
            graph.ends.extend(goal.group_end().and_then(Term::as_variable));
        }
        let mut next = 0;
        while let Some(&node) = graph.nodes.get(next) {
            match node {
                Node::Goal(goal) => graph.explore_goal(next as u32, goal, waiting),
                Node::Term(term) => graph.explore_term(next as u32, term, waiting),
            }
            next += 1;
        }
        graph.settle_awaited_arguments(waiting);
        graph
    }

    fn number(&mut self, node: Node) -> u32 {
        *self.numbers.entry(node).or_insert_with(|| {
            self.nodes.push(node);
            self.nodes.len() as u32 - 1
        })
    }

    /// The number of a term that is or may hold a variable.
    fn number_term(&mut self, term: Term) -> Option<u32> {
        let term = term.as_variable().unwrap_or_else(|| term.resolve());
        (!term.is_immediate()).then(|| self.number(Node::Term(term)))
    }

    fn connect(&mut self, from: u32, parts: &[Term]) {
        for &part in parts {
            let to = self.number_term(part).filter(|_| !part.is_read_only());
            self.edges.extend(to.map(|to| (from, to)));
        }
    }

    fn explore_goal(&mut self, number: u32, goal: Goal, waiting: &Waiting) {
        for (position, &argument) in waiting.call(goal).1.iter().enumerate() {
            if waiting.may_write(goal, position) {
                self.connect(number, &[argument]);
            } else {
                self.number_term(argument);
            }
        }
        self.connect(number, goal.group_end().as_slice());
    }

    fn explore_term(&mut self, number: u32, term: Term, waiting: &Waiting) {
        match term.view() {
            View::List(head, tail) => self.connect(number, &[head, tail]),
            View::Struct(structure) => self.connect(number, structure.arguments()),
            View::Vector(vector) => self.connect(number, &vector.elements()),
            View::Merger(output) => self.connect(number, &[output]),
            View::Unbound(variable) => {
                for goal in waiters(variable).into_iter().map(|goal| waiting.whole(goal)) {
                    let to = self.number(Node::Goal(goal));
                    self.edges.push((number, to));
                    if !self.ends.contains(&variable) {
                        self.awaited.entry(goal).or_default().push(variable);
                    }
                }
            }
            _ => {}
        }
    }

    /// A goal is not about to bind the very variable that it waits for. But under the CP rule it is
    /// the other way round: a goal is not held up by a variable that its head could bind.
    fn settle_awaited_arguments(&mut self, waiting: &Waiting) {
        let goal_at = |node: u32| match self.nodes[node as usize] {
            Node::Goal(goal) => Some(goal),
            Node::Term(_) => None,
        };
        let waits: FxHashSet<_> =
            self.edges.iter().copied().filter(|&(_, to)| goal_at(to).is_some()).collect();
        let mut dropped = FxHashSet::default();
        for &(from, to) in &self.edges {
            if let Some(goal) = goal_at(from).filter(|_| waits.contains(&(to, from))) {
                dropped.insert(if waiting.binds_in_head(goal) { (to, from) } else { (from, to) });
            }
        }
        self.edges.retain(|edge| !dropped.contains(edge));
    }
}

/// The edges of a graph, by the node that they leave.
struct Edges {
    /// For each node, the index in `links` of its first edge.
    first: Vec<Option<u32>>,
    /// Where an edge leads, and the index of the next one from the same node.
    links: Vec<(u32, Option<u32>)>,
}

impl Edges {
    fn new(nodes: usize, edges: impl Iterator<Item = (u32, u32)>) -> Edges {
        let mut first = vec![None; nodes];
        let link = |(index, (from, to))| (to, first[from as usize].replace(index));
        let links = (0..).zip(edges).map(link).collect();
        Edges { first, links }
    }

    /// Marks and returns the nodes that `start` leads to and that were not marked yet.
    fn flood(&self, start: usize, seen: &mut [bool]) -> Vec<usize> {
        let (mut found, mut pending) = (Vec::new(), vec![start]);
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut seen[node], true) {
                continue;
            }
            found.push(node);
            let mut edge = self.first[node];
            while let Some((to, next)) = edge.map(|index| self.links[index as usize]) {
                pending.push(to as usize);
                edge = next;
            }
        }
        found
    }
}
