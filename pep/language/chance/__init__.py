"""Methods that draw at random. docs/mathematics.md has the probability space, and the rules used.

A random method is never solved or proved as it is written. It is rewritten as a method with no
chance in it: for one N along its tree of outcomes, and for any N as its expectation.

| node                 | written as                     | arguments                        |
|----------------------|--------------------------------|----------------------------------|
| "uniform", "coin"    | `uniform(n)`, `coin(p)`        | n or p                           |
| "term"               | `grad(f[j], x)`, `f[j](x)`, …  | the call as if it were f's; j    |
| "partial"            | `partial(f, x, j)`             | x; j                             |
| "over"               | `sum(j, 1, n, …)`              | n; the term, in j                |
| "table"              | the body of `t[k+1, j] = …`    | the body, in j                   |
| "entry"              | `t[k, j]`                      | the item t[k]; j                 |
"""
