"""The small grammar of formulas in TOML files, read into typed trees."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import NoReturn

from pep.errors import InputError, unknown
from pep.language import lacking, mends, trees
from pep.language.choices import CHOICES
from pep.language.formulas import (
    ARITHMETIC,
    CALLS,
    COMPARISONS,
    DISCRETE,
    ELEMENTARY,
    FUNCTIONS,
    NUMERIC_OPS,
    ORACLE_OPS,
    PIECEWISE,
    Kind,
    Node,
    constant,
    made,
)
from pep.language.rationals import cause, limited, power
from pep.language.steps import STEPS
from pep.model.numbers import MAX_EXPONENT, Number, exact

MAX_LENGTH, MAX_TOKENS, MAX_DEPTH = 4_000, 4_000, 60

_ARITIES = FUNCTIONS | PIECEWISE | ELEMENTARY | {"min": 4, "least": 2}
_SPELLINGS = {"least": "min", "power": "^"}
_TOKEN = re.compile(
    r"([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?|[A-Za-z][A-Za-z0-9_]*|\*\*|[<>=!]=|[^ \t\r\n]"
)
_WORDS = {"index": "an index", "number": "a number", "vector": "a vector"}
_WORDS |= {"form": "a form in inner, sqnorm or f", "inequality": "an inequality A[i,j] or B[i]"}
_ANSWERS = {"function": ["grad({}, x)"], "operator": [], "linear operator": ["transpose({}, u)"]}


@dataclass(frozen=True)
class Scope:
    """The names that a formula may use. An abbreviation is read afresh wherever it is used.

    `oracles` says of each whether it is a function, an operator or a linear operator. Only a scope
    that has some knows the calls and `min`. A name in `lists` means name[k] when it stands alone.
    `piecewise` has the names of PIECEWISE that are known. With any, `if` may compare numbers.
    An `elementary` scope has the names of ELEMENTARY, min(a, b) and any exponent.
    Only the right side of a line, `in_line`, may be one of CHOICES or a draw.
    The `finite` oracles have terms, the `blocked` ones blocks, and the `tables` two indices.
    """

    indices: tuple[str, ...] = ()
    numbers: tuple[str, ...] = ()
    indexed: Mapping[str, Kind] = field(default_factory=dict)
    starred: tuple[str, ...] = ()
    abbreviations: Mapping[str, object] = field(default_factory=dict)
    oracles: Mapping[str, str] = field(default_factory=dict)
    lists: tuple[str, ...] = ()
    piecewise: tuple[str, ...] = ()
    elementary: bool = False
    in_line: bool = False
    finite: tuple[str, ...] = ()
    blocked: tuple[str, ...] = ()
    tables: tuple[str, ...] = ()

    def names(self) -> list[str]:
        """Every name in scope."""
        names = [*self.indices, *self.numbers, *self.indexed, *self.abbreviations, *self.oracles]
        return [*names, *FUNCTIONS, *self.piecewise, *((*CALLS, "min") if self.oracles else ())]


def parse(text: object, scope: Scope, where: str, kind: Kind = "number") -> Node:
    """Read a formula of the given kind. `where` names the file and the key in errors."""
    parser = _Parser(text, scope, where)
    node = parser.whole()
    if node.kind != kind and (node.kind, kind) != ("index", "number"):
        parser.fail(f"expected {_WORDS[kind]}, found {_WORDS[node.kind]}", 0, mends.KINDS.get(kind))
    return node


def parse_condition(text: object, scope: Scope, where: str) -> Node:
    """Read `form <= form`, with <=, >= or ==. or `vector == vector`. A side may be a number."""
    parser = _Parser(text, scope, where)
    left = parser.expression()
    if not (op := parser.take("<=", ">=", "==")):
        parser.unexpected("one of <= >= ==")
    sides = left, parser.whole()
    kinds = {side.kind for side in sides if side.value != 0}
    of_forms = {"form"} <= kinds <= {"form", "number", "index"}
    if not of_forms and (op, kinds) != ("==", {"vector"}):
        example = "as in sqnorm(x[0]) <= 1, or joins two vectors with =="
        parser.fail(f"a condition compares forms, {example}", 0)
    return Node(op, "condition", sides, text=" ".join(parser.text.split()))


def sketch(text: object, scope: Scope, where: str) -> Node:
    """A formula's tree before the kinds of its sequences are known. Its kinds mean nothing."""
    return _Parser(text, scope, where, typed=False).whole()


class _Parser:
    """Recursive descent, which also gives each node its kind and folds constants."""

    def __init__(
        self,
        text: object,
        scope: Scope,
        where: str,
        outer: "_Parser | None" = None,
        typed: bool = True,
    ):
        self.typed = typed
        if type(text) is int and abs(text) < 2**63:
            text = str(text)
        if not isinstance(text, str):
            raise InputError(f'{where}: write a formula in quotes, such as "1/N^2".')
        if len(text) > MAX_LENGTH:
            raise InputError(f"{where}: {len(text)} characters is past the limit of {MAX_LENGTH}.")
        self.text, self.scope, self.where, self.at = text, scope, where, 0
        self.tokens = [(m[0], m.start()) for m in _TOKEN.finditer(text)] + [("", len(text))]
        self.nesting: int = outer.nesting if outer else 0
        self.read: int = (outer.read if outer else 0) + len(self.tokens)
        if self.read > MAX_TOKENS:
            self.fail(f"with abbreviations written out, this is past {MAX_TOKENS} symbols", 0)

    def fail(self, message: str, at: int, mend: str | None = None) -> NoReturn:
        """A `mend` is in the notation of method files, so it is given only there."""
        if mend and (self.scope.oracles or self.scope.piecewise):
            message = f"{message.rstrip('.')}{'' if message.endswith('?') else '.'} {mend}"
        place = f"{self.where}, position {self.tokens[at][1] + 1}"
        raise InputError(f"{place}: {message.rstrip('.')}{'.' * (message[-1] not in '?…')}")

    def take(self, *choices: str) -> str:
        token = self.tokens[self.at][0]
        self.at += token in choices
        return token if token in choices else ""

    def expect(self, token: str) -> None:
        if not self.take(token):
            self.unexpected(f"'{token}'")

    def unexpected(self, wanted: str) -> NoReturn:
        token, before = self.tokens[self.at][0], self.tokens[self.at - 1][0]
        message = f"expected {wanted}, found {repr(token[:20]) if token else 'the end'}"
        mend = mends.for_token(token, before[:30], wanted)
        if not mend and re.match(r"[\w(]", token) and re.match(r"[\w)\]]", before):
            product = f"{before[:20]}*{token[:20]}"
            if self.at > 1 and self.tokens[self.at - 2][0] == "/":  # 1/2*L would be L/2
                product += f", in brackets if both divide: /({product})"
            message += f". For a product, write * between them: {product}"
        self.fail(message, self.at, mend)

    def whole(self) -> Node:
        node = self.expression()
        if self.tokens[self.at][0]:
            self.unexpected("one of + - * / ^")
        return node

    def expression(self) -> Node:
        return self.chain(("+", "-"), lambda: self.chain(("*", "/"), self.signed))

    def chain(self, operators: tuple[str, ...], operand: Callable[[], Node]) -> Node:
        start, node = self.at, operand()
        while op := self.take(*operators):
            at = self.at - 1
            node = self.build(op, (node, operand()), start, at)
        return node

    def signed(self) -> Node:
        start = self.at
        self.nesting += 1
        if self.nesting > MAX_DEPTH:
            self.fail(f"nested past {MAX_DEPTH} levels, or an abbreviation uses itself", start)
        if prefix := self.take("-", "+"):
            node = self.signed()
            node = self.build("negative", (node,), start, start) if prefix == "-" else node
        else:
            node, at = self.atom(), self.at
            if self.take("^", "**"):
                exponent = self.signed()
                general = self.scope.elementary and not _is_half_index(exponent)
                node = self.build("power" if general else "^", (node, exponent), start, at)
        self.nesting -= 1
        return node

    def atom(self) -> Node:
        start, token, scope = self.at, self.tokens[self.at][0], self.scope
        if self.take("("):
            node = self.expression()
            self.expect(")")
            return node
        if re.match(r"\.?[0-9]", token):
            value = exact(token, f"{self.where}, position {self.tokens[start][1] + 1}: the number")
            self.at += 1
            return Node("number", "index" if value.q == 1 else "number", value=value, text=token)
        if not re.match("[A-Za-z]", token):
            self.unexpected("a number, a name or '('")
        self.at += 1
        if token == "min" and scope.elementary and not self.binds_a_letter():
            return self.call("least", start)
        if token in FUNCTIONS or (scope.oracles and token == "min"):
            return self.call(token, start)
        if token in scope.oracles or (scope.oracles and token in CALLS):
            return self.oracle_call(token, start)
        if token in scope.indices or token in scope.numbers:
            kind: Kind = "index" if token in scope.indices else "number"
            return Node("name", kind, name=token, text=token)
        if token in scope.lists and "k" in scope.indices and self.tokens[self.at][0] != "[":
            return self.build("item", (Node("name", "index", (), "k", text="k"),), start, 0, token)
        if token in scope.indexed:
            self.expect("[")
            indices = [self.index(token)]
            if token == "A" and scope.indexed[token] == "inequality":
                self.expect(",")
                indices.append(self.index(token))
            if token in scope.tables:
                return self.entry(token, indices[0], start)
            self.expect("]")
            return self.build("item", tuple(indices), start, start, token)
        if token not in scope.abbreviations:
            return self.other_name(token, start)
        where = f"{self.where.split(' → let.')[0]} → let.{token}"
        inner = _Parser(scope.abbreviations[token], scope, where, self, self.typed)
        body, self.read = inner.whole(), inner.read
        return self.build("let", (body,), start, start, token)

    def binds_a_letter(self) -> bool:
        """Whether the arguments that follow start with a new index, as those of a sum do."""
        start = "".join(word for word, _ in self.tokens[self.at : self.at + 3])
        return bool(re.fullmatch(r"\([a-z],", start)) and start[1] not in self.scope.names()

    def other_name(self, token: str, start: int) -> Node:
        """A function that gives way to a user's name, or else a slip."""
        scope, after = self.scope, self.tokens[self.at][0]
        if token == "mean" and scope.piecewise:
            return self.mean(start)
        if token in CHOICES and scope.oracles and after == "(":
            return self.choice(token, start)
        if token in (*DISCRETE, "partial") and scope.oracles and after == "(":
            return self.partial(start) if token == "partial" else self.draw(token, start)
        if token in ("inf", "divergence") and scope.oracles and after == "(":
            return self.infimum(start) if token == "inf" else self.divergence(start)
        if scope.oracles and after != "[" and (words := lacking.named_step(token)):
            self.fail(words, start)
        if token not in scope.piecewise and not (scope.elementary and token in ELEMENTARY):
            error = str(unknown("name", token, scope.names()))
            if scope.piecewise:  # a method file has too many names to list
                error = error.partition(" Choose from")[0]
            self.fail(error, start, mends.for_name(token[:30], after, scope.indexed))
        if token == "max" and self.binds_a_letter():
            self.fail("only sum and min run over an index. Bound each term of a max alone", start)
        return Node("pi", "number", text=token) if token == "pi" else self.call(token, start)

    def mean(self, start: int) -> Node:
        """A sum, over the number of its terms."""
        total = self.call("sum", start)
        total = replace(total, text="sum" + total.text.removeprefix("mean"))
        count = total.args[0] if total.op == "over" else _count(*total.args[:2])
        return self.build("/", (total, count), start, start)

    def draw(self, word: str, start: int) -> Node:
        """uniform(n) or coin(p)."""
        usage = "i[k] = uniform(n)" if word == "uniform" else "b[k] = coin(p)"
        self.expect("(")
        size = self.argument("number", usage)
        self.expect(")")
        if not self.scope.in_line or self.nesting > 1 or start or self.tokens[self.at][0]:
            self.fail(f"{word} is the whole right side of a line, as in {usage}", start)
        return Node(word, "number", (size,), text=self.since(start), depth=size.depth + 1)

    def partial(self, start: int) -> Node:
        """partial(f, x, i)."""
        f, x, which = self.arguments("partial(f, x, i)", "function", "vector", "number")
        if f.name not in self.scope.blocked:
            self.fail(f'partial needs {f.name} in the class "block-smooth-convex"', start)
        return self.picked("partial", "vector", (x, which), start, f.name)

    def entry(self, name: str, step: Node, start: int) -> Node:
        """t[k, j], after its first index."""
        if not self.take(","):
            self.fail(f"{name} is a table: write {name}[k, j]", self.at)
        which = self.argument("number", f"{name}[k, j]")
        self.expect("]")
        whole = self.build("item", (step,), start, start, name)
        return self.picked("entry", whole.kind, (whole, which), start)

    def term_of(self, oracle: str) -> Node | None:
        """The j of f[j], if that follows."""
        if not self.take("["):
            return None
        if oracle not in self.scope.finite:
            self.fail(f'{oracle} has no terms. Add terms = "n" to it under [oracles]', self.at - 1)
        which = self.argument("number", f"{oracle}[j]")
        self.expect("]")
        return which

    def picked(
        self, op: str, kind: Kind, args: tuple[Node, Node], start: int, name: str = ""
    ) -> Node:
        """A term, a block or an entry, or a sum over them."""
        depth = 1 + max(arg.depth for arg in args)
        return Node(op, kind, args, name, text=self.since(start), depth=depth)

    def arguments(self, usage: str, *sorts: str) -> list[Node]:
        """So many arguments, with their brackets."""
        found: list[Node] = []
        for sort in sorts:
            if not self.take("," if found else "("):
                self.fail(f"write {usage}", self.at)
            found.append(self.argument(sort, usage))
        self.expect(")")
        return found

    def infimum(self, start: int) -> Node:
        """inf(f), or inf(f + g + …). The functions are put in the order of the file."""
        usage, names = "inf(f) or inf(f + g)", list[str]()
        while self.take("+" if names else "("):
            names.append(self.argument("function", usage).name)
        if len(set(names)) < len(names) or not self.take(")"):
            self.fail(f"write {usage}, with a plain sum of different functions", self.at)
        least = trees.infimum(name for name in self.scope.oracles if name in names)
        return replace(least, text=self.since(start))

    def divergence(self, start: int) -> Node:
        """divergence(h, u, x), written out."""
        h, u, x = self.arguments("divergence(h, u, x)", "function", "vector", "vector")
        self.read += 2 * (self.at - start)  # each point is written out more than once
        if self.read > MAX_TOKENS:
            self.fail(f"with its divergences written out, this is past {MAX_TOKENS} symbols", start)
        whole, depth = trees.divergence(h.name, u, x), 4 + max(u.depth, x.depth)
        return replace(whole, text=self.since(start), depth=depth)

    def since(self, start: int) -> str:
        """The text that has been read from a token on."""
        last, offset = self.tokens[self.at - 1]
        return " ".join(self.text[self.tokens[start][1] : offset + len(last)].split())

    def choice(self, word: str, start: int) -> Node:
        """A row of CHOICES, with its arguments."""
        row, args = CHOICES[word], list[Node]()
        alone = f"{word} is the whole right side of a line, as in y[k] = {row.usage}"
        if not self.scope.in_line or self.nesting > 1 or start:
            self.fail(alone, start)
        self.expect("(")
        for position, sort in enumerate((*row.arguments, *row.optional)):
            if position and not self.take(","):
                break
            args.append(self.argument(sort, row.usage))
        if len(args) < len(row.arguments) or not self.take(")"):
            self.fail(f"write {row.usage}", self.at)
        if self.tokens[self.at][0]:
            self.fail(alone, self.at)
        name = args.pop(0).name if args and args[0].kind == "oracle" else ""
        return Node(word, "vector", tuple(args), name, text=" ".join(self.text.split()))

    def argument(self, sort: str, usage: str) -> Node:
        """An argument of a choice: the name of a function, or a formula of some kind."""
        at, name = self.at, self.tokens[self.at][0]
        if sort == "function":
            if self.scope.oracles.get(name) != sort:
                self.fail(f"write {usage}, with a function from [oracles] here", at)
            self.at += 1
            return Node("oracle", "oracle", name=name, text=name)
        node = self.expression()
        if self.typed and node.kind != sort and (node.kind, sort) != ("index", "number"):
            self.fail(f"write {usage}, with {_WORDS[sort]} here", at)
        return node

    def index(self, owner: str) -> Node:
        if owner in self.scope.starred and self.take("*"):
            return Node("star", "star", text="*")
        return self.expression()

    def oracle_call(self, token: str, start: int) -> Node:
        oracles, name = self.scope.oracles, token
        which = self.term_of(token) if token in oracles else None
        if not self.take("("):
            uses = "" if token in CALLS else f", which has {_uses(token, oracles[token])}"
            mend = f"For {token}*, write {token}(x[*])" if self.tokens[self.at][0] == "*" else None
            self.fail(f"expected '(' after {token}{uses}", self.at, mend)
        if token in oracles:
            op = "value" if oracles[token] == "function" else "grad"
        else:
            (needed, op), name = CALLS[token], self.tokens[self.at][0]
            if name not in oracles:
                self.fail(
                    f"{token} takes an oracle first: {unknown('oracle', name, oracles)}", start
                )
            if not oracles[name].endswith(needed):
                uses = _uses(name, oracles[name])
                self.fail(f"{token} is for {needed}s, and {name} is not one. It has {uses}", start)
            self.at += 1
            which = self.term_of(name)
            self.expect(",")
        args = [self.expression()]
        if op in STEPS and STEPS[op].has_length:
            self.expect(",")
            args.append(self.expression())
        self.expect(")")
        asked = self.build(op, tuple(args), start, start, name)
        return self.picked("term", asked.kind, (asked, which), start) if which else asked

    def call(self, function: str, start: int) -> Node:
        self.expect("(")
        scope, name, args = self.scope, "", []
        if function in ("sum", "min"):
            name = self.tokens[self.at][0]
            if not re.fullmatch("[a-z]", name) or name in scope.names():
                self.unexpected(f"a letter not yet in use, as in {function}(j, 1, N, 1/j)")
            self.at += 1
        elif function == "if":
            left, at = self.expression(), self.at
            if not (op := self.take(*COMPARISONS)):
                self.unexpected("a comparison, as in if(i == N, 1, 2)")
            args.append(self.build(op, (left, self.expression()), start + 2, at))
        else:
            args.append(self.expression())
        for position in range(1, _ARITIES[function]):
            self.expect(",")
            if position == 3:
                self.scope = replace(scope, indices=(*scope.indices, name))
            args.append(self.expression())
        self.scope = scope
        self.expect(")")
        if function == "sum" and _names_terms(name, args[2]):
            if args[0].value != 1 or _in_a_step(name, args[2]):
                self.fail(f"a sum over terms is sum({name}, 1, n, …), and counts no steps", start)
            kind = "number" if args[2].kind == "index" else args[2].kind
            return self.picked("over", kind, (args[1], args[2]), start, name)
        return self.build(function, tuple(args), start, start, name)

    def build(self, op: str, args: tuple[Node, ...], start: int, at: int, name: str = "") -> Node:
        text, depth = self.since(start), 1 + max(arg.depth for arg in args)
        if depth > MAX_DEPTH:
            self.fail(f"more than {MAX_DEPTH} operations deep; group terms in brackets", at)
        if op == "^" and args[1].value is not None and abs(args[1].value) > MAX_EXPONENT:
            self.fail(f"the exponent is past the limit of {MAX_EXPONENT}", at)
        if self.typed and self.scope.in_line and (step := lacking.written_step(op, args)):
            self.fail(step, at)
        if not (kind := self.kind(op, args, name, at) if self.typed else "number"):
            words = [_WORDS[arg.kind] for arg in args if arg.kind != "condition"]
            mend = mends.for_operands(op := _SPELLINGS.get(op, op), [arg.kind for arg in args])
            self.fail(f"'{op}' does not apply to {' and '.join(words)}", at, mend)
        node = Node(op, kind, args, name, None, text, depth)
        if op not in (*ARITHMETIC, "negative", "^", "let") or any(a.value is None for a in args):
            return node
        if op == "^" and args[1].value.q != 1:
            return node
        try:
            value = _folded(op, *(arg.value for arg in args))
        except ArithmeticError as error:
            self.fail(cause(error), at)
        return replace(node, value=value, kind="index" if value.q == 1 else "number")

    def kind(self, op: str, args: tuple[Node, ...], name: str, at: int) -> Kind | None:
        kinds = [arg.kind for arg in args]
        plain: list[Kind] = ["number" if kind == "index" else kind for kind in kinds]
        if op in COMPARISONS and self.scope.piecewise and set(plain) == {"number"}:
            return "condition"
        indices = {"item": args, "valuation": args, "sum": args[:2], "min": args[:2]}.get(
            op, args if op in COMPARISONS else ()
        )
        for arg in indices:
            if arg.kind not in ("index", "star"):
                self.fail(f"{arg.text[:40]} is not an index, such as N - i + 1", at)
        if op == "item":
            return self.scope.indexed[name]
        if op in COMPARISONS:
            return "condition"
        if op == "let":
            return kinds[0]
        if op == "valuation":
            if args[1].value is None or args[1].value < 2:
                self.fail("the base of a valuation is a whole number, 2 or more", at)
            return "index"
        if op in NUMERIC_OPS:
            return "number" if set(plain) == {"number"} else None
        if op in ORACLE_OPS:
            fits = plain == ["vector", "number"][: len(args)]
            return ("form" if op == "value" else "vector") if fits else None
        if op == "min":
            return plain[2] if plain[2] in ("number", "form") else None
        if self.scope.oracles and op in ("+", "-") and set(plain) == {"form", "number"}:
            return "form"
        if "inequality" not in kinds:
            if op == "if" and any(side.kind != "index" for side in args[0].args):
                kinds = plain  # an index never depends on a value
            if op in ("+", "-", "if") and plain[-2] == plain[-1]:
                return kinds[-1] if kinds[-2] == kinds[-1] else "number"
            if op == "if" and 0 in (args[1].value, args[2].value):
                return kinds[2] if args[1].value == 0 else kinds[1]  # the zero vector or form
            if op in ("negative", "sum"):
                return kinds[0] if op == "negative" else plain[2]
            if op == "*" and kinds == ["index"] * 2 and any(a.value is not None for a in args):
                return "index"
            if op in ("*", "/") and plain[1] == "number":
                return plain[0]
            if op == "*" and plain[0] == "number":
                return plain[1]
            if op in ("sqnorm", "inner") and set(kinds) == {"vector"}:
                return "form"
            if op == "sqrt" and plain == ["number"]:
                return "number"
            if op == "^" and plain == ["number"] * 2:
                if _is_half_index(args[1]):
                    return "number"
                self.fail("an exponent must be an index, such as 2*N - 1, or a multiple of 1/2", at)
        return None


def _names_terms(letter: str, body: Node) -> bool:
    """Whether a sum's letter names terms, blocks or entries."""
    picks = (node.args[1] for node in body.walk() if node.op in ("term", "partial", "entry"))
    return any(trees.mentions(which, letter) for which in picks)


def _in_a_step(letter: str, body: Node) -> bool:
    """Whether it is in the index of an item, or in an end of a sum over steps."""
    places = (n.args[: 1 if n.op == "item" else 2] for n in body.walk() if n.op in ("item", "sum"))
    return any(trees.mentions(index, letter) for indices in places for index in indices)


def _count(first: Node, last: Node) -> Node:
    """last − first + 1, with its constants gathered."""
    shift, text = 1, f"({last.text}) - ({first.text}) + 1"
    if last.op in ("+", "-") and last.args[1].value is not None:
        last, shift = last.args[0], ARITHMETIC[last.op](1, last.args[1].value)
    count, shift = (last - first, shift) if first.value is None else (last, shift - first.value)
    if count.value is not None:
        count = constant(count.value + shift)
    elif shift:
        count = made("+" if shift > 0 else "-", count, abs(shift))
    return replace(count, text=text)


def _uses(name: str, sort: str) -> str:
    """The calls that an oracle has, for a message."""
    calls = ["{}(x)", *_ANSWERS[sort]]
    for step in STEPS.values():
        if word := step.words.get(sort.removeprefix("linear ")):
            calls.append(word + ("({}, x, step)" if step.has_length else "({}, d)"))
    return f"{', '.join(calls[:-1])} and {calls[-1]}".replace("{}", name)


def _folded(op: str, first: Number, second: Number = None) -> Number:
    if second is None:
        return -first if op == "negative" else first
    return limited(ARITHMETIC.get(op, power)(first, second))


def _is_half_index(node: Node) -> bool:
    return node.kind == "index" or (node.value is not None and node.value.q == 2)
