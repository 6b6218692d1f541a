"""Which group figures may leave the service.

A figure needs `FEWEST_PEOPLE`. So does everything that can be worked out from it and the figures that have left before:
two means of nearly the same people give away those in which they differ.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from webapp.reports.models import Disclosure

FEWEST_PEOPLE = 5
TOO_FEW = f"fewer than {FEWEST_PEOPLE} people"
BY_DIFFERENCE = f"set against other figures that were handed out, it would tell about fewer than {FEWEST_PEOPLE} people"
_MOST_TRIES = 50_000
_EXACT = 1 - 1e-7

Terms = frozenset[str]


@dataclass(frozen=True)
class Figure:
    """A mean over people."""

    measure: str
    terms: Terms
    """One for each person: their number, and a check digit that tells their values apart but does not give them."""

    @classmethod
    def of(cls, measure: str, values: Mapping[int, float]) -> "Figure":
        return cls(measure, frozenset(f"{person}:{round(1000 * value) % 997}" for person, value in values.items()))


def gives_away(sums: list[Terms]) -> bool:
    """Whether some combination of these sums leaves the terms of fewer than `FEWEST_PEOPLE` people.

    It does if the sums' span holds a vector on those people's terms alone. Their part of an orthonormal basis then
    has a norm of 1. If the search grows too long, the answer is yes.
    """
    columns = {term: index for index, term in enumerate(set[str]().union(*sums))}
    matrix, by_person = np.zeros((len(sums), len(columns))), defaultdict(list)
    for row, terms in enumerate(sums):
        matrix[row, [columns[term] for term in terms]] = 1
    for term, index in columns.items():
        by_person[term.partition(":")[0]].append(index)
    _, sizes, basis = np.linalg.svd(matrix, full_matrices=False)
    basis = basis[sizes > 1e-8]
    shares = (basis**2).sum(0)
    people = sorted(((float(shares[own].sum()), own) for own in by_person.values()), reverse=True)
    waiting: list[tuple[int, list[int], float, int]] = [(0, [], 0.0, FEWEST_PEOPLE - 1)]
    n_tries = 0
    while waiting:
        first, chosen, reached, n_left = waiting.pop()
        for index, (share, own) in enumerate(people[first:] if n_left else [], first):
            if reached + n_left * share < _EXACT:
                break
            norm = float(np.linalg.norm(basis[:, chosen + own], 2) ** 2)
            if norm > _EXACT or (n_tries := n_tries + 1) > _MOST_TRIES:
                return True
            waiting.append((index + 1, chosen + own, norm, n_left - 1))
    return False


def _linked(new: list[Terms], known: Iterable[Terms]) -> list[Terms]:
    """The new sums, and every known one that a chain of shared terms ties to them."""
    linked, reach, others = list(new), set[str]().union(*new), list(known)
    while touching := [terms for terms in others if not terms.isdisjoint(reach)]:
        others = [terms for terms in others if terms.isdisjoint(reach)]
        linked += touching
        reach.update(*touching)
    return linked


class Ledger:
    """The figures that have left, and those of the document that is being made. Only `record` keeps the latter."""

    def __init__(self) -> None:
        self._known: dict[str, set[Terms]] = defaultdict(set)
        self._new: list[Figure] = []
        for measure, terms in Disclosure.objects.values_list("measure", "terms"):
            self._known[measure].add(frozenset(terms))

    def admit(self, *figures: Figure) -> str:
        """Take in figures of one measure, all or none. Gives why they are withheld, or nothing."""
        if any(len(figure.terms) < FEWEST_PEOPLE for figure in figures):
            return TOO_FEW
        known = self._known[figures[0].measure]
        new = {figure.terms: figure for figure in figures if figure.terms not in known}
        if len(linked := _linked(list(new), known)) > 1 and gives_away(linked):
            return BY_DIFFERENCE
        known.update(new)
        self._new += new.values()
        return ""

    def record(self) -> None:
        Disclosure.objects.bulk_create(Disclosure(measure=new.measure, terms=sorted(new.terms)) for new in self._new)
        self._new = []
