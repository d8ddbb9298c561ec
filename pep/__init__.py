"""Exact worst cases of optimisation methods, each with a proof that can be checked.

The names in `__all__` are the public interface; the modules under `pep` are not. Each name loads
on first use, so that the command line starts quickly. `__init__.pyi` lists them for type checkers.
"""

from importlib import import_module as _import_module

_MODULES = {
    "pep.analysis.bounds": "bound show",
    "pep.bridge.patching": "patch_pepit",
    "pep.bridge.solving": "solve_pepit",
    "pep.output.plots": "plot_multipliers plot_steps plot_trajectory",
    "pep.analysis.problems": "Problem",
    "pep.output.sweep_plots": "plot_bounds",
    "pep.analysis.results": "Result",
    "pep.sweeps.running": "sweep",
    "pep.analysis.exports": "export",
    "pep.analysis.verification": "verify",
    "pep.checker.verdict": "Verdict",
    "pep.errors": "InputError SolverError",
    "pep.experiments.reproduction": "reproduce",
    "pep.methods": "splitting",
    "pep.methods.method": "Method",
    "pep.methods.running": "run",
    "pep.model.algebra": "Scalar Vector inner minimum sqnorm",
    "pep.model.classes": "FunctionClass OperatorClass",
    "pep.model.registry": "register_class",
    "pep.model.functions": (
        "BlockSmoothConvex Convex ConvexLipschitz Indicator Quadratic QuadraticGrowth "
        "RelativelySmooth RestrictedSecant Smooth SmoothConvex SmoothConvexLipschitz "
        "SmoothPolyakLojasiewicz SmoothStronglyConvex StronglyConvex Support WeaklyConvex"
    ),
    "pep.model.operators": (
        "Cocoercive Linear Lipschitz Monotone NegativelyComonotone Nonexpansive SkewLinear "
        "StronglyMonotone SymmetricLinear"
    ),
    "pep.search.designs": "design",
    "pep.search.discovery": "discover",
    "pep.proving.fitting.guessing": "guess",
    "pep.proving.prover": "prove",
}
_HOMES = {name: module for module, names in _MODULES.items() for name in names.split()}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> object:
    if name not in _HOMES:
        raise AttributeError(f"module 'pep' has no attribute {name!r}")
    if name == "splitting":
        return _import_module("pep.methods.splitting")
    return getattr(_import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
