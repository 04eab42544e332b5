"""The search for a receiver's best constants."""
