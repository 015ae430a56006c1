"""Optimize noisy discrete-event simulations."""
