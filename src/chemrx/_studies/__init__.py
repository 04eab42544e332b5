"""Many ensembles: sweeps, comparisons, robustness, tuning and the paper's figures."""
