"""Each shared option, declared once with its type, default, check and help text."""
