"""The inequalities that a proof uses, each once and under a name, and the identities in them."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property

from pep.checker.theorems.theorem import (
    Inequality,
    Jensen,
    Least,
    Matrix,
    Required,
    Square,
    Stage,
    Term,
    Tied,
)
from pep.derive.combinations import mean_value
from pep.exporting.latex import chance, classes, matrices
from pep.exporting.latex.formulas import applied, joined, literal, summand
from pep.exporting.latex.layout import (
    LABEL,
    aligned,
    display,
    fenced,
    fits,
    glued,
    inline,
    listed,
    spread,
)
from pep.exporting.latex.methods import punctuated
from pep.exporting.latex.notation import subscripted, upright
from pep.exporting.latex.tidying import at_index, monomial, tidied
from pep.language.conditions import at_each_step, ordered
from pep.language.definitions import MethodFile
from pep.language.formulas import Node, made
from pep.language.printing import Printer
from pep.language.rules import describe
from pep.language.trees import NOUGHT, K, call, scaled, substituted, total

Signed = tuple[int, Node]
_ROW, _SHORT = 250, 170
"""The room, in points, for the terms in one row of an identity, and for an equation in the text."""


@dataclass(frozen=True)
class Identities:
    """Those of some `stages`. The page's own symbols are in other fonts than a file's names."""

    method: MethodFile
    stages: tuple[Stage, ...]
    tex: Printer

    @cached_property
    def _terms(self) -> list[Term]:
        return [term for stage in self.stages for term in stage.terms]

    @cached_property
    def _derived(self) -> list[Node]:
        """The conditions that the theorem does not state, since they follow from the draws."""
        used = {term.body.condition for term in self._terms if isinstance(term.body, Required)}
        conditions = dict.fromkeys(self.method.require)
        return [each for each in conditions if each in used and chance.reason(each, self.method)]

    @cached_property
    def general(self) -> dict[Node, tuple[Node, Node | None]]:
        """By its name, each inequality of a class at any points, and what must vanish there."""
        points, found = classes.any_points(self.method), dict[Node, tuple[Node, Node | None]]()
        for body in (term.body for term in self._terms):
            if isinstance(body, Inequality):
                oracle, rule = self.method.oracles[body.oracle], body.rule
                name = self._name(Inequality(body.oracle, rule, points[: rule.points]))
                zero = call("grad", body.oracle, points[0]) if rule.stationary else None
                found[name] = classes.in_usual_form(rule, oracle, *points), zero
            elif isinstance(body, Tied):
                law = body.law
                zero = law.at(law.stationary, *points) if law.stationary else None
                name = self._name(Tied(law, points[: law.points]))
                found[name] = law.at(law.condition, *points), zero
        return found

    def inequalities(self) -> Iterator[str]:
        """Each that the theorem does not state."""
        tex, rows = self.tex, []
        for name, (condition, zero) in self.general.items():
            where = spread(r"\quad \text{if }", tex(made("==", zero, 0))) if zero else ""
            rows.append(("", spread(_labelled(tex(name), tex(condition)), where)))
        if rows:
            points = "random points" if chance.is_random(self.method) else "points"
            yield f"The assumptions give, at all {points} where the terms are defined,"
            yield aligned(punctuated(rows))
        reasons: dict[str, list[tuple[str, str]]] = {}
        for condition in self._derived:
            name = self._condition_name(condition, K if at_each_step(condition) else None)
            row = "", _labelled(tex(name), tex(tidied(condition)))
            reasons.setdefault(chance.reason(condition, self.method), []).append(row)
        for reason, own in reasons.items():
            yield from (reason, aligned(punctuated(own)))
        if any(map(at_each_step, self._derived)):
            yield r"These hold for $0 \le k < N$."
        ops = {each.op for each in (*self._derived, *(c for c, _ in self.general.values()))}
        if ops - {"=="}:
            yield "The name of an inequality stands for its larger side minus its smaller."
        if "==" in ops:
            yield "The name of an equation stands for its left side minus its right."
        if any(isinstance(term.body, Jensen) for term in self._terms):
            yield "By Jensen's inequality, a convex function at a mean of points is at most the"
            yield "mean of its values."

    def identity(self, left: Node, stage: Stage) -> Iterator[str]:
        """`left` as the sum of a stage's terms."""
        tex, terms = self.tex, list[Signed]()
        if stage.initial.value != 0:
            terms.append((1, scaled(stage.initial, self.method.initial)))
        if stage.constant.value != 0:
            terms.append((1, stage.constant))
        if not stage.terms:
            sides = left.args if left.op == "-" and not terms else (left, total(terms, NOUGHT))
            equation = tex(made("==", *sides))
            yield (
                inline(equation) + "." if fits(equation, _SHORT) else display(glued(equation, "."))
            )
            return
        (sign, first), *others = [*terms, *self._weighted(stage.terms)]
        lines = [glued("= ", tex(first if sign > 0 else -first))]
        for sign, term in others:
            text = glued("+ " if sign > 0 else "- ", summand(tex, term))
            if fits(longer := f"{lines[-1]} {text}", _ROW):
                lines[-1] = longer
            else:
                lines.append(glued(r"\quad ", text))
        forms = [term.body for term in stage.terms if isinstance(term.body, Matrix)]
        lines[-1] = glued(lines[-1], "," if forms else ".")
        yield _equation(tex(left), lines)
        for at, form in enumerate(forms):
            yield from self._form(form, "and" if at else "where", forms)

    def _weighted(self, terms: Iterable[Term]) -> Iterator[Signed]:
        """Named inequalities with one weight share it."""
        terms = list(terms)
        forms = [term.body for term in terms if isinstance(term.body, Matrix)]
        groups: dict[object, tuple[Term, int, list[Node]]] = {}
        for at, term in enumerate(terms):
            sign, quantity = self._quantity(term, forms)
            shares = isinstance(term.body, Inequality | Tied) and term.weight.value != 1
            key = (term.weight, term.ranges, sign) if shares else at
            groups.setdefault(key, (term, sign, []))[2].append(quantity)
        for term, sign, quantities in groups.values():
            weight = term.weight
            if monomial(weight).coefficient < 0:
                sign, weight = -sign, monomial(-weight).node
            formula = scaled(weight, total((1, quantity) for quantity in quantities))
            for index, first, last in reversed(term.ranges):
                formula = Node("sum", "form", (first, last, formula), index)
            yield sign, formula

    def _quantity(self, term: Term, forms: list[Matrix]) -> Signed:
        """What the weight multiplies. If it can be, it is minus something that is not negative."""
        sign = 1 if term.equality else -1
        match term.body:
            case Inequality() | Tied():
                return sign, self._name(term.body)
            case Required(condition, step) if condition in self._derived:
                return sign, self._condition_name(condition, step)
            case Required(condition, step):
                small, large = (at_index(s, step) if step else s for s in ordered(condition))
                if large.value == 0 or small.value == 0:
                    return (1, small) if large.value == 0 else (-1, large)
                return sign, small - large if term.equality else large - small
            case Least(minimum, index):
                return -1, substituted(minimum.args[2], {minimum.name: index}) - minimum
            case Jensen(oracle, point):
                value, given = call("value", oracle, point), self.method.oracles[oracle]
                if given.classes[0].is_set:
                    return 1, value
                return -1, mean_value(given, point) - value
            case Square(vector):
                return -1, made("sqnorm", vector)
        return -1, literal(_form_name(term.body, forms), "form")

    def _name(self, body: Inequality | Tied) -> Node:
        """It has the rule's name too, if the oracle has several."""
        if isinstance(body, Tied):
            owner, _, rule = body.law.name.partition(".")
            names = [r"\inf" if owner == "inf" else self.tex.name(owner)]
            names += map(upright, rule.split("-"))
        else:
            names = [self.tex.name(body.oracle)]
            if len(describe(self.method.oracles[body.oracle]).all_rules) > 1:
                names += map(upright, body.rule.name.split("-"))
        head = subscripted(r"\mathcal{I}", listed(names))
        return literal(applied(head, *map(self.tex, body.points)), "form")

    def _condition_name(self, condition: Node, step: Node | None) -> Node:
        head = subscripted(r"\mathcal{C}", str(self._derived.index(condition) + 1))
        return literal(applied(head, self.tex(step)) if step else head, "form")

    def _form(self, form: Matrix, word: str, forms: list[Matrix]) -> Iterator[str]:
        tex, v = self.tex, r"\mathsf{v}"
        product = tex(made("inner", *(literal(f"{v}_{at}", "vector") for at in "ab")))
        meaning = joined(
            _form_name(form, forms), ":=", rf"\sum_{{a,b}} \mathsf{{M}}_{{a,b}} {product}"
        )
        vectors = joined(v, "=", fenced("(", listed(map(tex, form.vectors)), ")"))
        yield f"{word} {inline(meaning)}, for {inline(vectors)} and the symmetric matrix"
        yield from matrices.symmetric(r"\mathsf{M}", [list(map(tex, row)) for row in form.rows])


def _labelled(name: str, condition: str) -> str:
    return spread(glued(name, r"\colon\quad"), condition)


def _equation(left: str, lines: list[str]) -> str:
    """The left side has a row of its own, unless it leaves room for each of the lines."""
    first, *others = lines
    if not others:
        return display(spread(left, first))
    if fits(left, LABEL) and all(fits(line, _ROW) for line in lines):
        return aligned([(left, first), *(("", line) for line in others)])
    return aligned([("", left), *(("", line.removeprefix(r"\quad ")) for line in lines)])


def _form_name(form: Matrix, forms: list[Matrix]) -> str:
    number = next(at for at, other in enumerate(forms, 1) if other is form)
    return subscripted(r"\mathcal{Q}", str(number)) if len(forms) > 1 else r"\mathcal{Q}"
