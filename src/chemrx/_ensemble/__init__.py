"""Many runs: batches, worker pools, resuming and stopping."""
