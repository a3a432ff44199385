"""Lines, poles and components, and the company's parameters."""
