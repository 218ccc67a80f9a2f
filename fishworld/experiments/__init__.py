"""Many runs of an ecosystem: replicates, comparisons, sweeps and bifurcation diagrams."""
