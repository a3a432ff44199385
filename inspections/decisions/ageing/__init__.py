"""Learning the ageing from the company's grades, proving it, and adopting it."""
