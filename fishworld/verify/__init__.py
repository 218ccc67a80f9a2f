"""The checks behind `fishworld verify`: one module of claims per paper, and a report."""
