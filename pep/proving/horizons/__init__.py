"""Proofs for a method whose steps depend on N, the number of steps that it will take."""
