"""`pep.Method`: a method file, with or without the file."""

from __future__ import annotations

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pep.errors import InputError, shown
from pep.exporting.latex.layout import fragment
from pep.exporting.latex.methods import method_display
from pep.files.atomic import write_text
from pep.files.text import read_text, source_name
from pep.language.definitions import MethodFile
from pep.language.reading import KEYS, read_document, read_method
from pep.language.text import MAX_CHARACTERS, load, plain, statements
from pep.methods import catalogue
from pep.methods.conversions import as_method_file, has_step_formulas
from pep.methods.documents import changed, oracle_entry, spelt, toml
from pep.model.classes import MapClass
from pep.model.numbers import exact, is_symbolic
from pep.text import readable


class Method:
    """A method as its paper prints it, for `bound`, `show`, `sweep`, `design` and `run`.

    The arguments are the keys of a method file. An oracle is a class, such as
    `pep.SmoothConvex(L=1)`, or what the file would give. A float is taken at its exact value.
    """

    _file: MethodFile
    _symbols: Mapping[str, Any]
    """The parameters that hold what no file can spell: sympy expressions, or very long numbers."""

    def __init__(
        self,
        method: str,
        oracles: Mapping[str, Any],
        measure: str,
        initial: str | None = None,
        solution: str | list[str] | None = None,
        require: str | list[str] | None = None,
        parameters: Mapping[str, Any] | None = None,
        let: Mapping[str, Any] | None = None,
    ) -> None:
        if not isinstance(oracles, Mapping):
            raise InputError(
                'oracles must be classes by name, as in {"f": pep.SmoothConvex(L=1)}, '
                f"not {shown(oracles)}."
            )
        entries = {plain(str(name)): oracle_entry(kind, name) for name, kind in oracles.items()}
        own = {name: kind for name, kind in entries.items() if isinstance(kind, MapClass)}
        if isinstance(method, list | tuple):
            method = "\n".join(map(str, method))
        keys = {"method": method, "measure": measure, "initial": initial, "solution": solution}
        keys |= {"require": require}
        tables: dict[str, Any] = {"oracles": {n: v for n, v in entries.items() if n not in own}}
        self._symbols = _symbols_in(parameters if isinstance(parameters, Mapping) else {})
        if self._symbols:
            parameters = {**(parameters or {}), **_placeholders(self._symbols)}
        given = keys | tables | {"parameters": parameters, "let": let}
        document = {key: spelt(value, key) for key, value in given.items() if value is not None}
        # Messages count the lines of `method` alone.
        text = f"method = {document['method']}" if "method" in document else ""
        self._file = read_document(document, "Method", text.replace("= \n", "= ", 1), own)

    @classmethod
    def load(cls, source: str | os.PathLike[str] | Method) -> Method:
        """The method of that name in the catalogue, or in a method file or a theorem."""
        if isinstance(source, Method):
            return source
        if not isinstance(source, str | os.PathLike):
            raise InputError(
                f"the method must be a name, a method file or a pep.Method, not {shown(source)}."
            )
        if isinstance(source, str) and not names_a_file(source):
            return cls._of(catalogue.read(source))
        path = source if isinstance(source, str) else Path(source)
        return cls.from_text(read_text(path, 4 * MAX_CHARACTERS), source_name(path))

    @classmethod
    def from_text(cls, text: str, source: str = "Method") -> Method:
        """The method in the text of a TOML file. Messages call it `source`."""
        if has_step_formulas(document := load(text, source)):
            return cls._of(read_document(as_method_file(document, source), source))
        return cls._of(read_method(text, source))

    @classmethod
    def _of(cls, file: MethodFile, symbols: Mapping[str, Any] | None = None) -> Method:
        method = cls.__new__(cls)
        method._file, method._symbols = file, symbols or {}
        return method

    def replace(self, /, **changes: Any) -> Method:
        """The method with other parameters or problem options, named as in `pep.bound`."""
        changes = {name: value for name, value in changes.items() if value is not None}
        if not changes:
            return self
        symbols = _symbols_in(changes)
        file, places = changed(self._file, changes | _placeholders(symbols), symbols.keys())
        kept = {name: value for name, value in self._symbols.items() if name not in places.values()}
        return self._of(file, kept | {places[name]: value for name, value in symbols.items()})

    @property
    def parameters(self) -> dict[str, Any]:
        """The parameters, as the file spells them."""
        return {**self._file.document.get("parameters", {}), **self._symbols}

    @property
    def text(self) -> str:
        """The method file, without comments."""
        if self._symbols or any(oracle.own for oracle in self._file.oracles.values()):
            raise InputError("a method file cannot hold symbols, or a class of your own.")
        return toml(self._document())

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the method file."""
        write_text(Path(path), self.text)

    def latex(self) -> str:
        """The recursion and what is asked of it, as LaTeX that needs only amsmath."""
        return fragment([self._repr_latex_()])

    def _repr_latex_(self) -> str:
        return method_display(self._file.written, self._symbols)

    @readable
    def __repr__(self) -> str:
        document, oracles = self._document(), self._file.oracles
        document["oracles"] = {
            name: str(oracle.own) if oracle.own else document["oracles"][name]
            for name, oracle in oracles.items()
        }
        document["parameters"] = self.parameters | {n: str(v) for n, v in self._symbols.items()}
        return toml(document).rstrip()

    def __reduce__(self) -> tuple[Any, ...]:
        file = self._file
        own = {name: oracle.own for name, oracle in file.oracles.items() if oracle.own}
        return _unpickled, (dict(file.document), file.source, file.text, own, self._symbols)

    def _document(self) -> dict[str, Any]:
        """The keys of the method alone, with no comment and no blank line."""
        document = self._file.document
        lines = (line.strip().replace("\n", " ") for line in statements(document["method"]))
        kept = {key: document[key] for key in KEYS if key in document}
        return kept | {"method": "\n".join(line.expandtabs(1) for line in lines)}


def names_a_file(text: str) -> bool:
    """Whether this is a path, and no name of the catalogue, not even a misspelt one."""
    if text in catalogue.NAMES:
        return False
    return text == "-" or any(mark in text for mark in "./\\") or os.path.exists(text)  # noqa: PTH110


def _unpickled(
    document: Any, source: str, text: str, own: Any, symbols: Mapping[str, Any]
) -> Method:
    return Method._of(read_document(document, source, text, own), symbols)


def _symbols_in(values: Mapping[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for name, value in values.items():
        listed = isinstance(value, list | tuple)
        if any(is_symbolic(v) and is_symbolic(exact(v)) for v in (value if listed else [value])):
            found[name] = [exact(v, name) for v in value] if listed else value
    return found


def _placeholders(symbols: Mapping[str, Any]) -> dict[str, Any]:
    return {name: [1] if isinstance(value, list) else 1 for name, value in symbols.items()}
