"""What chemrx tells the user beyond a result: likely slips, limits of the figures, what to try.

Advice follows from what a receiver or a channel does, never from its name. Nothing here computes,
so every layer may call it.
"""
