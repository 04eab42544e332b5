"""What would make a stochastic run wrong, and what a model is made of."""
