RUNNING = []  # the index of each sum that is being worked out, with its first and last value

class Cut(Exception):
    """The answer changes where a running index passes a value."""

def at_most(p, q):
    gap = expand(q - p)
    for n, ends in reversed(RUNNING):
        if slope := gap.coeff(n):
            if len(answers := {at_most(0, gap.xreplace({n: end})) for end in ends}) == 2:
                need(abs(slope) == 1, f"{gap} has a slope that this script does not follow")
                raise Cut(n, expand(n - gap/slope - int(slope == 1)))
            return answers.pop()
    if gap.is_nonnegative is None:
        raise Split(gap)
    return gap.is_nonnegative

@cache
def signs(value, running):
    """The evidence for a sign: all the terms of each factor have one, counting from some end."""
    found = {1}
    for base, power in (part.as_base_exp() for part in Mul.make_args(factor(value))):
        base, power = (base, abs(int(power))) if power.is_Integer else (base**power, 1)
        if running:
            (n, (first, last)), d = running[-1], Symbol(f"d{len(running)}", nonnegative=True)
            own = signs(base.subs(n, first + d), running[:-1])
            own = own & signs(base.subs(n, last - d), running[:-1])
        else:
            terms, own = Add.make_args(expand(base)), {-1, 0, 1}
            for side in 1, -1:
                if all((side*t).is_nonnegative for t in terms):
                    own = {side} if any((side*t).is_positive for t in terms) else own & {side, 0}
        found = {s*t**power for s in found for t in own}
    return found

def signed(value, allowed):
    if not signs(S(value), tuple(RUNNING)) <= allowed:
        raise Split(Tuple(value, *RUNNING) if RUNNING else value)
    return S(value)

@cache
def antidifference(summand, n):
    F = cancel(summand*(gosper_term(summand, n) or 0))
    need(cancel(F.subs(n, n + 1) - F - summand) == 0, f"{summand} does not telescope")
    return F

def total(term, first, last):
    """The sum of term(n), in pieces on each of which it has one formula, and telescopes."""
    if not at_most(first, last):
        return S(0)
    if expand(last - first) == 0:
        return term(S(first))
    RUNNING.append((n := Symbol(f"n{len(RUNNING)}", integer=True), (S(first), S(last))))
    try:
        found = 0
        for unknowns, summand in entries(term(n)).items():
            outside, summand = factor(summand).as_independent(n, as_Add=False)
            F = antidifference(summand, n)
            nonzero(denom(F)), nonzero(denom(F).subs(n, n + 1))
            found += outside*(F.subs(n, last + 1) - F.subs(n, first))*unknowns
        return found
    except Cut as cut:
        if cut.args[0] != n:
            raise
        middle = cut.args[1]
    finally:
        RUNNING.pop()
    return total(term, first, middle) + total(term, middle + 1, last)

def entries(form):
    """The coefficient of each product of unknowns. The form has degree 2 at most."""
    zero, found = dict.fromkeys(UNKNOWNS, S(0)), {}
    for degree in range(3):
        for names in combinations_with_replacement(S(form).free_symbols & zero.keys(), degree):
            entry = reduce(diff, names, S(form)).xreplace(zero)
            found[prod(names)] = entry/2 if len(set(names)) < degree else entry
    return {names: entry for names, entry in found.items() if entry != 0}
