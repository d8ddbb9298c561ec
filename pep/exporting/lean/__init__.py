"""Proofs as files for Lean 4, in which a derivation is one term for Lean's kernel to check.

| file                  | job                                                                    |
|-----------------------|------------------------------------------------------------------------|
| `notation`            | a sentence as a reader sees it                                         |
| `classes`             | each class by its textbook definition, and the proof of its inequality |
| `terms`, `meanings`   | terms of Lean as a graph; a sentence as such a term                    |
| `worlds`, `numbers`   | what is known at a leaf, with its proof; numbers and their signs       |
| `values`              | the value of a formula there                                           |
| `leaves`, `proofs`    | each rule of a derivation as an application of a lemma in `rules.lean` |
| `statements`, `files` | the statement, and the whole file                                      |

Nothing here is trusted but the text of the statement: a wrong term makes Lean fail.
"""
