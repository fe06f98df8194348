"""Samplers. They see a prior and a log-likelihood, and know no animal."""
