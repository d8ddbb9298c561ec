"""The facts about real numbers and inner products that a derivation may use.

Each is proved for Rocq and for Lean. Letters m, n and e are whole numbers, and u and v vectors.
"""

from collections.abc import Iterator

from pep.algebra.signs import ANY, NONNEGATIVE, POSITIVE, Signs
from pep.language.formulas import Node, made
from pep.language.sentences import Sentence, Variable, at_most, below, defined, reads_as
from pep.language.trees import NOUGHT, ORIGIN, UNIT, named

a, b, c, s, x, y, low, high = map(named, ("a", "b", "c", "s", "x", "y", "low", "high"))
e, m, n = (named(letter, "index") for letter in "emn")
u, v = (named(letter, "vector") for letter in "uv")


def _axiom(
    name: str, over: list[Node], given: list[Node], *then: Node, witness: Signs | None = None
) -> Sentence:
    variables = tuple(Variable(each.name, each.kind) for each in over)
    return Sentence(name, variables, tuple(given), then, witness)


def _squares() -> Iterator[Sentence]:
    uu, uv, vv = made("sqnorm", u), made("inner", u, v), made("sqnorm", v)
    yield _axiom("square", [u], [], at_most(0, uu))
    yield _axiom("zero vector", [u, v], [made("==", u, ORIGIN)], made("==", 0, uv))
    yield _axiom("no length", [u], [at_most(uu, 0)], made("==", u, ORIGIN))
    minors = [at_most(0, a), at_most(0, c), at_most(b * b, a * c)]
    yield _axiom("two by two", [a, b, c, u, v], minors, at_most(0, a * uu + 2 * b * uv + c * vv))
    yield _axiom(
        "root", [x, y], [at_most(0, y), made("==", y * y, x)], reads_as(made("sqrt", x), y)
    )
    yield _axiom(
        "no smaller square", [x, y], [at_most(0, x), at_most(y * y, x * x)], at_most(0, x + y)
    )
    yield _axiom("larger square", [x, y], [at_most(0, x), below(y * y, x * x)], below(0, x + y))
    yield _axiom("other square", [x, y], [made("!=", y * y, x * x)], made("!=", 0, x + y))
    yield _axiom("equal", [x, y], [made("==", x, y)], reads_as(x, y))
    yield _axiom("whole", [n], [below(n, 0)], at_most(n, -1))


def _powers() -> Iterator[Sentence]:
    positive, both = [below(0, b)], [below(0, a), below(0, b)]
    yield _axiom("power", [b, n], positive, defined(b**n), below(0, b**n))
    yield _axiom("power of 0", [n], [below(0, n)], reads_as(NOUGHT**n, NOUGHT))
    yield _axiom("power of 1", [n], [], reads_as(UNIT**n, UNIT))
    longer = Node("+", "index", (m, Node("*", "index", (e, n))))
    yield _axiom("exponents", [b, m, e, n], positive, reads_as(b**longer, b**m * (b**n) ** e))
    yield _axiom("bases", [a, b, e, n], both, reads_as((a * b**e) ** n, a**n * (b**n) ** e))
    even = reads_as((-b) ** (m + 2 * n), (-b) ** m * b ** (2 * n))
    yield _axiom("even power", [b, m, n], positive, even)
    linear = a**n * (1 + n * (b / a - 1))
    yield _axiom("Bernoulli", [a, b, n], [*both, at_most(0, n)], at_most(linear, b**n))


def _ranges() -> Iterator[Sentence]:
    """A number x in a range is a formula in a variable s that is positive, or may also be 0.

    Signs can then be read from coefficients. A squared form makes √(x − low) rational in s.
    """
    above, from_, under, up_to = below(low, x), at_most(low, x), below(x, high), at_most(x, high)
    width, share = high - low, s / (1 + s)
    rows = {
        "(-, -)": ([], s),
        "(low, -)": ([above], low + s),
        "[low, -)": ([from_], low + s),
        "(-, high)": ([under], high - s),
        "(-, high]": ([up_to], high - s),
        "(low, high)": ([above, under], low + width * share),
        "[low, high)": ([from_, under], low + width * share),
        "(low, high]": ([above, up_to], low + width / (1 + s)),
        "[low, high]": ([from_, up_to], low + width * (4 * s / (1 + s) ** 2)),
        "(low, -) squared": ([above], low + s**2),
        "(-, high) squared": ([under], high - s**2),
        "(low, high) squared": ([above, under], low + width * share**2),
    }
    for name, (given, value) in rows.items():
        ends = [end for end in (low, high) if end.name in name]
        closed = any(premise.op == "<=" for premise in given)
        signs = NONNEGATIVE if closed else POSITIVE if given else ANY
        yield _axiom(f"range {name}", [x, *ends], given, reads_as(x, value), witness=signs)


AXIOMS = {axiom.name: axiom for axiom in (*_squares(), *_powers(), *_ranges())}
