"""The commands that send frames through a channel into receivers."""
