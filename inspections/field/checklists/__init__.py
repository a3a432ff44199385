"""What a survey asks beyond the standard checklist: the wood of a pole, and the company's own questions."""
