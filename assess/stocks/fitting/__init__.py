"""From a stock to its posterior: the choice of sampler, and the draws joined to their stock."""
