def need(fact, failure):
    if not fact:
        raise SystemExit(f"FAILED: {failure}")

class Split(Exception):
    """The answer depends on the counts in this formula."""

def check(*case, depth=0):
    """Check a case. If it depends on a count, check where that is 0, and where it is more."""
    try:
        return theorem(*case)
    except Split as split:
        counts = sorted(S(doubt := split.args[0]).free_symbols & {a, b, c}, key=str)
    need(counts and depth < 24, f"the sign of {doubt} is not as claimed at (i, j, N) = {case}")
    for value in 0, 1 + (n := counts[depth % len(counts)]):
        check(*Tuple(*case).subs(n, value), depth=depth + 1)

