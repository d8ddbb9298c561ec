"""A theorem of format 1 in its own notation: x, y and g, and the inequalities A[p,q] and B[q]."""

from collections.abc import Iterator
from dataclasses import replace

from pep.checker.theorems import format1
from pep.checker.theorems.format1 import Format1
from pep.checker.theorems.theorem import Potential, Required, Square, Stage, Term, Theorem
from pep.checker.theorems.wording1 import claimed, sharper
from pep.exporting.latex import statements, theorems
from pep.exporting.latex.formulas import joined, literal, printer_of
from pep.exporting.latex.identities import Identities
from pep.exporting.latex.layout import aligned, display, glued, inline
from pep.exporting.latex.methods import recursion
from pep.exporting.latex.tidying import tidied
from pep.language.formulas import made
from pep.language.trees import NOUGHT, total

_SUBJECTS = {
    "monotone": "$M$ be a maximally monotone operator with a zero $x_*$",
    "strongly-monotone": r"$M$ be a maximally $\mu$-strongly monotone operator with a zero $x_*$",
    "cocoercive": r"$M$ be a $\beta$-cocoercive operator with a zero $x_*$",
    "convex": r"$f$ be a closed proper convex function with a minimiser $x_*$, $M = \partial f$",
}
_INEQUALITIES = {
    "monotone": r"-\langle g_p - g_q, x_p - x_q \rangle",
    "strongly-monotone": r"\lambda\,\mu\,\|x_p - x_q\|^2 - \langle g_p - g_q, x_p - x_q \rangle",
    "cocoercive": r"\|g_p - g_q\|^2 - \langle g_p - g_q, z_p - z_q \rangle",
    "convex": r"\lambda\,(f_q - f_p) + \langle g_q, x_p - x_q \rangle",
}
_ORACLES = {"resolvent": r"(I + \lambda M)^{-1} y_{k-1}", "forward": r"y_{k-1} - \beta M y_{k-1}"}


def statement(old: Format1, theorem: Theorem) -> Iterator[str]:
    """The hypotheses and the claim. `theorem` is the same file, read as a case of format 2."""
    method, setting, tex = theorem.method, old.setting, printer_of(theorem.method)
    ranges = ", ".join(statements.parameter(p, tex) for p in method.parameters.values())
    yield rf"Let $N \ge {old.first_N}$, {ranges}, and let {_SUBJECTS[setting.class_]}."
    yield f"From $y_0$, put $x_k = {_ORACLES[setting.info.oracle]}$, $g_k = y_{{k-1}} - x_k$ and"
    if old.h:
        rows = [("y_i", r"= y_{i-1} - \sum_{k=1}^{i} h_{i,k}\,g_k,")]
        for entry, case in zip(old.h, ("k = i,", "k < i."), strict=True):
            rows.append(("h_{i,k}", glued("= ", tex(entry), rf" \quad \text{{for }} {case}")))
        yield aligned(rows)
    if old.h and old.method:
        yield "The same iterates come from"
    if old.method:
        yield display(glued(joined("y_k", "=", tex(old.method)), ","))
        yield r"where $x_k = y_k = y_0$ for $k \le 0$."
    if lines := [line for line in method.definitions if line.name not in ("x", "y", "g")]:
        yield from ("Here", aligned(recursion(lines, tex)))
    yield from statements.shorthand(claimed(old), (), tex)
    if setting.initial != "distance":
        yield rf"Let $g_0 \in {tex.name(old.step)} M y_0$."
    if "value" in setting.info.measures:
        yield "Write $f_k = f(x_k)$, $f_0 = f(y_0)$ and $f_* = f(x_*)$."
    yield rf"If ${tex(old.initial)} \le R^2$, then"
    yield statements.claim(
        old.measure, filter(None, (sharper(old), old.bound)), literal("R") ** 2, tex
    )


def proof(old: Format1, theorem: Theorem) -> Iterator[str]:
    """The inequality of the class, the identities, and how they add up."""
    method = replace(theorem.method, measure=old.measure, initial=old.initial)
    tex = printer_of(method)
    stages = {name: _stage(stage) for name, stage in old.stages.items()}
    page = Identities(method, tuple(stages.values()), tex)
    used = [node for stage in stages.values() for node in stage.formulas()]
    used += [term.body for stage in old.stages.values() for term in stage.terms]
    used += filter(None, (old.potential, old.scale))
    yield from statements.shorthand(used, claimed(old), tex)
    yield r"With $g_* = 0$, the class gives $A_{p,q} \le 0$ and $B_q := A_{*,q} \le 0$, where"
    yield display(f"A_{{p,q}} := {_INEQUALITIES[old.setting.class_]}.")
    if old.setting.info.oracle == "forward":
        yield "Here $z_p = y_{p-1}$, $z_0 = y_0$ and $z_* = x_*$."
    yield from theorems.inductions(theorem, tex)
    if old.h and old.method:
        yield r"The iterates of $h$ obey the recursion, as the coefficient of each $g_i$ shows."
    constant = total((1, stage.initial) for stage in stages.values() if stage.initial.value != 0)
    if old.potential and isinstance(theorem.proof, Potential):
        start, step, end = stages.values()
        own = replace(
            theorem.proof, V=old.potential, scale=old.scale, start=start, step=step, end=end
        )
        yield from theorems.identities([((), own)], page)
        if old.scale.value != 1:
            yield f"Here {inline(tex(made('>', old.scale, 0)))}."
            constant /= old.scale
    else:
        yield "Comparing the coefficients of each inner product and value gives"
        yield from page.identity(old.measure, stages["entrywise"])
    yield "Adding the identities, we get" if old.potential else "Hence"
    c = literal(r"\mathsf{c}")
    yield inline(tex(made("<=", old.measure, c * old.initial)))
    yield f"with {inline(tex(made('==', c, tidied(constant))))}, and"
    yield inline(tex(made("<=", made("<=", 0, c), old.bound))) + "."
    yield from theorems.signs(list(stages.values()), [], theorem, tex)


def _stage(old: format1.Stage) -> Stage:
    """The stage with its inequalities as they are written: each is the condition A[p,q] ≤ 0."""
    terms = []
    for term in old.terms:
        condition = Required(made("<=", term.body, 0))
        body = Square(term.body) if term.body.kind == "vector" else condition
        terms.append(Term(term.key, term.weight, body, term.ranges))
    return Stage(old.initial, NOUGHT, tuple(terms))
