"""Spikes, ripples and fast ripples, found second by second in the filtered signal."""
