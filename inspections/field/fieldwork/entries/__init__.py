"""What is recorded in a survey: reading it, storing it, and working out which entries stand."""
