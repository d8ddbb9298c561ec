"""Proofs as files for Rocq, which hold a checker of derivations and its proof of soundness.

| file                  | job                                                                   |
|-----------------------|-----------------------------------------------------------------------|
| `notation`            | a sentence as a reader sees it                                        |
| `embedding`           | the same sentence as data, whose meaning is that text                 |
| `scripts`, `hints`    | the checker's moves, and the values that it cannot work out itself    |
| `proofs`, `leaves`    | each rule of a derivation as such moves                               |
| `statements`, `files` | the statement, and the whole file                                     |
| `certificates`        | a certificate for one N as a statement and a derivation               |

Nothing here is trusted but the text of the statement: a wrong move makes Rocq fail.
"""
