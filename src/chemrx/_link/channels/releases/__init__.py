"""What one release does at the receiver. Each kind gives a channel, sampled or in time."""
