"""Priors, posteriors, samplers and model comparison. They know no animal."""
