"""Following a plan: asking for assessments, where each row stands, and the spend."""
