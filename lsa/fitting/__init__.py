"""From targets to a least-squares fit, with standard errors."""
