"""A stock is data, a model and priors. Here it is specified, fitted, checked and projected."""
