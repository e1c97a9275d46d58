"""Strong branching: ask a few questions on trial, and keep the one whose answers both hurt."""

from collections import defaultdict
from random import Random
from typing import NamedTuple

from mkcp_lib.rules import Branch
from mkcp_lib.search.markets.master import Tolls
from mkcp_lib.search.markets.pricer import MarketPricer
from mkcp_lib.search.markets.relaxation import NodeLP, solve_node
from mkcp_lib.search.questions import Load, Question, Total

# A trial's LP is solved to this share of the distance to the cutoff, within these limits, and for
# so many rounds. Tighter ones tell small falls apart, and slow every trial.
PRECISION, FINEST, COARSEST, TRIAL_ROUNDS = 1 / 12, 0.0004, 0.015, 40
FAR = 0.3  # nearer than this to the cutoff, the constants below shrink in proportion
GOOD_FALL = 0.04  # on both sides; until it is seen, the trials go on past their patience
TYPICAL_FALL = 0.1  # assumed of an answer that was not tried
PRIOR = 0.25  # the pseudo-cost of an untried question that looks ideal; more explores more


class Trial(NamedTuple):
    """A question, its children's LPs with "yes" first, and how far each fell."""

    question: Question
    children: list[NodeLP]
    falls: list[float]
    score: float


class StrongBrancher:
    """Ranks questions by pseudo-costs: the scores of the last few trials of their kind."""

    def __init__(self, pricer: MarketPricer, rng: Random):
        self.pricer, self.rng = pricer, rng
        self._scores: dict[object, list[float]] = defaultdict(list)

    def choose(
        self,
        lp: NodeLP,
        guesses: dict[Question, float],
        tolls: Tolls,
        cutoff: float,
        patience: int,
        most: int,
    ) -> Trial | None:
        """The best of up to `most` trials. They stop once `patience` in a row bring nothing."""
        tolerance = min(max(PRECISION * (lp.height - cutoff), FINEST), COARSEST)
        room = lp.height - cutoff + tolerance
        scale = min(room / FAR, 1)

        def pseudo_cost(question: Question) -> float:
            seen = self._scores[_kind(lp, question)][-3:]
            guess = PRIOR * guesses[question] * self.rng.uniform(0.9, 1.1)
            return (sum(seen) + guess) / (1 + len(seen))

        best, waited = None, 0
        for question in sorted(guesses, key=pseudo_cost, reverse=True)[:most]:
            children, falls, score = [], [], 0.0
            bonus = [scale * x for x in _bonuses(question)]
            other = room + bonus[1]
            for yes, own in zip((True, False), bonus):
                # The master only rises, so it can show early that this fall will be too small.
                needed = best.score / other - own if best else -1.0
                rules, enough = lp.rules.answer(question, yes), lp.height - max(needed, tolerance)
                child = solve_node(
                    self.pricer, rules, lp, tolls, tolerance, cutoff, enough, TRIAL_ROUNDS
                )
                lp = lp._replace(columns=lp.columns + list(child.usage))
                children.append(child := child.no_higher_than(lp))
                falls.append(room if child.height < cutoff else lp.height - child.height)
                score = (falls[-1] + own) * (TYPICAL_FALL * scale + bonus[1] if yes else other)
                other = falls[-1] + own
                if falls[-1] <= needed:
                    break
            self._scores[_kind(lp, question)].append(score**0.5 / scale)
            waited += 1
            if len(children) == 2 and (not best or score > best.score):
                # A question that has done well before needs less confirming.
                reliable = len(self._scores[_kind(lp, question)]) > 1
                best, waited = Trial(question, children, falls, score), (patience - 1) * reliable
            if best and _settled(best, room, scale, waited / patience):
                break
        return best


def _settled(best: Trial, room: float, scale: float, patiences: float) -> bool:
    """Whether to stop. A question with one answer cut off does not grow the tree, so it will do."""
    low, high = sorted(best.falls)
    return (
        low >= room
        or (patiences >= 1 and low > GOOD_FALL * scale)
        or (patiences >= 2 and high >= room)
        or (patiences >= 3 and best.score > (TYPICAL_FALL * scale) ** 2)
    )


def _bonuses(question: Question) -> tuple[float, float]:
    """What each answer is worth even if the bound stays put. The score is a product, after all.

    "Yes" to a colour fills a slot, which can happen K times. "No" can go on and on.
    """
    if isinstance(question, Total):
        return 0.02, 0.02
    return (0.06, 0.005) if _on_presence(question) else (0.01, 0.01)


def _on_presence(question: Question) -> bool:
    if isinstance(question, Load):
        return question.weight == 0
    return isinstance(question, Branch) and question.color is not None


def _kind(lp: NodeLP, question: Question) -> object:
    """What questions must share to learn from each other. A new row changes its whole market."""
    assert isinstance(question, Total | Load | Branch)
    rows = tuple(row for row in lp.rules.rows if question.slabs[0] in row.slabs)
    if isinstance(question, Total):
        return question.slabs, rows
    if isinstance(question, Load):
        return question.slabs, question.color, _on_presence(question), rows
    return question, rows
