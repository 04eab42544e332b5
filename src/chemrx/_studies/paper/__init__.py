"""The experiments behind the five result figures of the paper."""
