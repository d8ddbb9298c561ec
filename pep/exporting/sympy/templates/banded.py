def at_most(p, q):
    if (answer := expand(q - p).is_nonnegative) is None:
        raise Split(q - p)
    return answer

def signed(value, allowed):
    """The evidence for a sign: every term of numerator times denominator has it."""
    terms = Add.make_args(expand(prod(fraction(cancel(value)))))
    for side in allowed - {0}:
        if all((side*t).is_nonnegative for t in terms):
            if 0 in allowed or any((side*t).is_positive for t in terms):
                return S(value)
    raise Split(value)
