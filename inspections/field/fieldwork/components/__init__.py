"""What the surveys say of each component: the grade that counts, and the ageing that follows from it."""
