"""Optimizers. Each knows residuals and Jacobians, not networks."""
