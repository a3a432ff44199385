"""Reports of danger, from the moment they arrive until a person ends them."""
