"""Inference that fits the counterfactual again and again: conformal and jackknife+."""
