"""Sending frames through a channel into receivers."""
