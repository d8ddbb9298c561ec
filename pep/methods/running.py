"""`pep.run`: a method on data, from the same text that `pep.bound` analyses."""

import math
import secrets
from array import array
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from numbers import Integral
from os import PathLike
from typing import Any, Literal

import numpy as np

from pep.errors import InputError, Interrupted, SolverError, unknown
from pep.language.definitions import MethodFile
from pep.methods import catalogue
from pep.methods.fixed_point import (
    Array,
    Evaluation,
    FixedPointProblem,
    finite_array,
    in_euclidean_norm,
    positive,
    returned,
)
from pep.methods.launching import Launch, from_matrix, on_oracles, on_problem
from pep.methods.method import Method

Status = Literal["finished", "converged", "stopped", "interrupted", "diverged"]

_DEFAULT_ITERATIONS = 100


@dataclass(frozen=True, eq=False)
class Iterate:
    """Where a run stands after an iteration. `iterate["v"]` is the variable of that name."""

    iteration: int
    residual: float
    variables: Mapping[str, Array]

    @property
    def x(self) -> Array:
        """The last x of the method, or a splitting method's primal solution."""
        return next(iter(self.variables.values()))

    def __getitem__(self, name: str) -> Array:
        if name not in self.variables:
            raise unknown("variable", name, self.variables)
        return self.variables[name]


@dataclass(frozen=True, eq=False, repr=False)
class Run(Iterate):
    """The last iterate, every squared residual, and the iterations that a restart followed."""

    residuals: Array
    restarts: tuple[int, ...]
    status: Status

    def __repr__(self) -> str:
        shapes = ", ".join(f"{name} {value.shape}" for name, value in self.variables.items())
        return (
            f"squared residual {self.residual:.6g} at iteration {self.iteration}\n"
            f"  status     {self.status}\n"
            f"  restarts   {len(self.restarts)}\n"
            f"  variables  {shapes}"
        )


def run(
    method: Any,
    resolvent: Any = None,
    x0: Any = None,
    iterations: int | None = None,
    restart: int | Literal["adaptive", "optimal"] | None = None,
    *,
    tolerance: float | None = None,
    callback: Callable[[Iterate], object] | None = None,
    mu: float | None = None,
    lambda_: float | None = None,
    seed: int | None = None,
    **parameters: Any,
) -> Run:
    """Run a method on arrays: a name, a `Method`, a method file, or a step matrix h.

    `resolvent` has the oracles by name: functions, matrices, or objects with `grad` and `prox`. A
    single oracle needs no name, and a proximal method also takes a problem from `pep.splitting`,
    which holds its own start. `x0` is the start, or several by name. Other keywords are parameters,
    or oracles. `restart` is an interval, "adaptive" (when the residual rises) or "optimal" (every
    e/(λμ)). The run ends early once the squared residual is at most `tolerance`, or when `callback`
    returns True. Ctrl-C raises a KeyboardInterrupt whose `result` is the run so far.

    A random method draws from `seed`, or afresh if there is none. An oracle with terms is a list,
    and a noise is a function of a numpy Generator, under its sequence's name.
    """
    parameters |= {} if seed is None else {"seed": seed}
    launch, scaled_mu = _launch(method, resolvent, x0, mu, lambda_, parameters)
    interval, length = _interval(restart, scaled_mu), launch.most
    if iterations is None:
        iterations = length or _DEFAULT_ITERATIONS
    iterations = _count(iterations, "iterations")
    interval = min(interval or iterations, iterations)
    if length is not None and interval > length:
        raise InputError(
            f"h defines {length} iterations, but {interval} in a row are asked for: "
            f"take iterations={length}, or restart={length}."
        )
    if tolerance is not None and tolerance != 0:
        tolerance = positive(tolerance, "tolerance")
    if callback is not None and not callable(callback):
        raise InputError(f"callback must be a function, but it is {callback!r:.60}.")
    evaluations = _cycles(launch, iterations, interval, adaptive=restart == "adaptive")
    return _follow(evaluations, tolerance, callback)


def optimal_restart(mu: float) -> int:
    """The paper's k_opt = e/(λμ), as a whole number; here `mu` is λμ."""
    return max(1, round(math.e / max(mu, 1e-18)))


def _cycles(
    launch: Launch, iterations: int, interval: int, adaptive: bool
) -> Iterator[tuple[Evaluation, bool]]:
    """Each iteration's evaluation, and whether a restart came just before it."""
    start, done = launch.start, 0
    while done < iterations:
        previous = math.inf
        for i, latest in enumerate(launch.steps(start, min(interval, iterations - done))):
            yield latest, i == 0 and done > 0
            done += 1
            if adaptive and latest.residual > previous:
                break
            previous = latest.residual
        start = latest.answer


def _follow(
    evaluations: Iterator[tuple[Evaluation, bool]],
    tolerance: float | None,
    callback: Callable[[Iterate], object] | None,
) -> Run:
    """Record a run until something ends it."""
    residuals = array("d")
    restarts: list[int] = []
    last: Iterate | None = None

    def result(at: Iterate, status: Status) -> Run:
        history = np.array(residuals[: at.iteration])
        return Run(at.iteration, at.residual, at.variables, history, tuple(restarts), status)

    try:
        # Overflow is reported below, once, with its iteration.
        with np.errstate(over="ignore", invalid="ignore"):
            for (_, residual, variables), restarted in evaluations:
                if not math.isfinite(residual):
                    raise SolverError(_not_finite(last), last and result(last, "diverged"))
                if restarted:
                    restarts.append(len(residuals))
                residuals.append(residual)
                last = Iterate(len(residuals), residual, variables)
                reply = None if callback is None else callback(last)
                if tolerance is not None and residual <= tolerance:
                    return result(last, "converged")
                if reply is True or reply is np.True_:
                    return result(last, "stopped")
    except KeyboardInterrupt:
        if last is None:
            raise
        raise Interrupted(result(last, "interrupted")) from None
    assert last is not None
    return result(last, "finished")


def _not_finite(last: Iterate | None) -> str:
    if last is None:
        return "the iterate is NaN or infinite at iteration 1: check the oracles and their data."
    return (
        f"the iterate turned NaN or infinite at iteration {last.iteration + 1}, after a squared "
        f"residual of {last.residual:.3g}. Check that the oracles are in their classes, with the "
        "constants given, and that the method converges there: Güler's need not on an operator."
    )


def _problem(resolvent: Any, x0: Any, lambda_: float | None) -> FixedPointProblem:
    if isinstance(resolvent, FixedPointProblem):
        if x0 is not None or lambda_ is not None:
            raise InputError(
                f"this problem ({resolvent.name}) holds its own start and step: give them where it "
                "is built, and call run(method, problem, iterations=...) without x0 and lambda_."
            )
        return resolvent
    step = 1.0 if lambda_ is None else positive(lambda_, "lambda_")
    has_prox = hasattr(resolvent, "prox")
    if not has_prox and not callable(resolvent):
        raise InputError(
            "the resolvent must be a function of one array, an object with prox(x, tau), or a "
            f"problem from pep.splitting, but it is of type {type(resolvent).__name__}."
        )

    # Methods keep earlier points, so a resolvent that works in place must see only copies.
    def apply(y: Array) -> Array:
        query = np.array(y)
        try:
            answer = resolvent.prox(query, step) if has_prox else resolvent(query)
        except ValueError as error:
            raise InputError(
                f"the resolvent failed on an array of shape {y.shape}: {error}"
            ) from error
        x = returned(answer, y.shape, "the resolvent")
        return x.astype(np.result_type(x, y))

    return in_euclidean_norm("resolvent", apply, finite_array(x0, "x0"), step)


def _launch(
    method: Any,
    oracles: Any,
    x0: Any,
    mu: float | None,
    lambda_: float | None,
    parameters: dict[str, Any],
) -> tuple[Launch, float | None]:
    """The method joined to its data, and λμ."""
    in_text = isinstance(method, str | Method) or (
        isinstance(method, PathLike) and str(method).lower().endswith(".toml")
    )
    by_name = oracles is None or isinstance(oracles, Mapping)
    if not in_text:
        problem = _problem(oracles, x0, lambda_)
        scaled_mu = None if mu is None else positive(mu, "mu") * problem.lambda_
        if parameters:
            raise InputError(
                f"a step matrix has no parameters, so leave out {', '.join(parameters)}."
            )
        return from_matrix(method, problem), scaled_mu
    if catalogue.has_step_matrix(method) and not by_name and not catalogue.is_smooth(method):
        catalogue.check_parameters(method, parameters, mu)
        oracles, x0, lambda_ = _problem(oracles, x0, lambda_), None, None
    method, fixed = Method.load(method), isinstance(oracles, FixedPointProblem)
    written, seed = method._file.written, None
    if by_name:
        noises = (line.name for line in written.definitions if line.body.op == "noise")
        names = parameters.keys() & {*written.oracles, *noises}
        oracles = {**(oracles or {}), **{name: parameters.pop(name) for name in names}}
    if "seed" not in written.parameters:
        seed = parameters.pop("seed", None)
    if method._file.chance:
        seed = _seed(seed)
        parameters = _counts_of_terms(written, oracles) | parameters
    step = _problem(oracles, x0, lambda_).lambda_ if fixed else lambda_
    scaled_mu = None if mu is None else positive(mu, "mu") * positive(step or 1, "lambda_")
    if fixed and "lambda" not in method.parameters:
        step = None
    if "mu" not in method.parameters:  # then it serves only the restart
        mu = None
    method = method.replace(mu=mu, lambda_=step, **parameters)
    if method._symbols:
        raise InputError(f"{min(method._symbols)} is a symbol, but a run needs numbers.")
    if fixed:
        if method._file.chance:
            raise InputError(f"{written.source} is random, so give its oracles by name.")
        return on_problem(method._file, oracles), scaled_mu
    drawn_from = seed if method._file.chance else None
    return on_oracles(method._file.written, oracles, x0, drawn_from), scaled_mu


def _seed(seed: Any) -> int:
    if seed is None:
        return secrets.randbits(64)
    if isinstance(seed, bool) or not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed is {seed!r:.60}, but it must be a whole number, 0 or more.")
    return int(seed)


def _counts_of_terms(method: MethodFile, oracles: Any) -> dict[str, int]:
    """A list of terms sets the parameter that counts them."""
    found = {}
    for name, oracle in method.oracles.items():
        given = oracles.get(name) if isinstance(oracles, Mapping) else oracles
        if oracle.terms and oracle.terms.op == "name" and isinstance(given, list | tuple) and given:
            found[oracle.terms.name] = len(given)
    return found


def _interval(restart: Any, mu: float | None) -> int | None:
    if not isinstance(restart, str):
        return None if restart is None else _count(restart, "restart")
    if restart == "adaptive":
        return None
    if restart != "optimal":
        raise unknown("restart rule", restart, ("adaptive", "optimal"))
    if mu is None:
        raise InputError("the optimal restart interval e/(λμ) needs μ. Give it, as in mu=0.1.")
    return optimal_restart(mu)


def _count(value: Any, name: str) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < 1:
        raise InputError(f"{name} is {value!r:.60}, but it must be a whole number, 1 or more.")
    return int(value)
