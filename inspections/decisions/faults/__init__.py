"""The fault log, and what it teaches about rates, lifetimes, availability and spares."""
